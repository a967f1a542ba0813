#pragma once

#include <span>

#include "packmap/trajectory.h"

namespace packmap {

/// For a walk without an IMU: turns the world so that most of these surfaces are level or plumb.
/// Up is the direction of that kind nearest to `upright`, an axis of the body, on average.
Trajectory levelled_by_surfaces(const Trajectory& path, std::span<const Eigen::Vector3d> normals,
                                const Eigen::Vector3d& upright);

}  // namespace packmap
