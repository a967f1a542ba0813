#pragma once

#include <functional>
#include <span>

#include "core/rotation.h"
#include "packmap/time.h"

namespace packmap {

struct CloudPoint {
  Vector3d position;
  Time time;
  float intensity = 0;
  uint8_t sensor = 0;
  bool transient = false;  ///< something that was not there for the whole walk
};

/// Takes a cloud batch by batch, so that no step holds all of it.
using PointSink = std::function<void(std::span<const CloudPoint>)>;

}  // namespace packmap
