#pragma once

#include <cstdint>
#include <vector>

#include "common/geometry/rotation.h"
#include "packmap/rig.h"
#include "packmap/time.h"

namespace packmap {

/// A spot of the scene in one image. It has the same track number in all images of its camera.
struct Feature {
  uint32_t track = 0;
  Vector2f pixel;
  float range = 0;  ///< from the camera; 0 unless a range sensor tells it
};

struct Frame {
  Time stamp;
  size_t camera = 0;
  std::vector<Feature> features;  ///< in order of their tracks
};

/// The frames of all cameras in order of their stamps.
using FrameLog = std::vector<Frame>;

/// The true time of a frame's middle row.
inline Time middle_time(const Frame& frame, const Camera& camera) {
  return frame.stamp + from_seconds(camera.time_offset_at(frame.stamp));
}

}  // namespace packmap
