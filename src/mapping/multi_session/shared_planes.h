#pragma once

#include <functional>

#include "mapping/multi_session/surfel_map.h"

namespace packmap {

// How an adjusted walk may bend, per square root of a metre.
constexpr double kShapeTranslation = 0.001;
constexpr double kShapeRotation = radians(0.005);
constexpr double kUprightSigma = radians(0.05);

/// A plane that several submaps see. As in Hesch's filter, it may be known exactly, roughly or not
/// at all.
struct SharedPlane {
  Vector3d centre;
  Vector3d normal;
  double offset_sigma = 1;
  double tilt_sigma = 0.1;
};

/// The number of the plane on which a surfel lies, in the common frame.
using PlaneOf = std::function<std::optional<size_t>(const Surfel&)>;

/// One adjustment of all walks' poses and the planes. Each walk keeps its own shape as far as the
/// planes allow. `noise` is how far a surfel may lie off its plane, and `pose_sigma` how far a pose
/// may move. Throws DataError if it does not converge.
void adjust_to_planes(std::span<Walk> walks, std::span<const SharedPlane> planes,
                      const PlaneOf& plane_of, double noise, double pose_sigma);

}  // namespace packmap
