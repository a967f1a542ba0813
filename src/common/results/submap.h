#pragma once

#include <vector>

#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

/// A surface element. Its normal points to the side from which it was seen.
struct Surfel {
  Vector3f position;
  Vector3f normal;
  Vector3f viewpoint;  ///< the line from here to the surface is free
};

/// The surfaces seen along a few metres of the path, in the body frame at `time`.
struct Submap {
  Time time;  ///< in the middle of the span, where the drift within the submap matters least
  TimeRange span;
  double voxel_m = 0;
  std::vector<Surfel> surfels;
};

}  // namespace packmap
