#pragma once

#include <optional>
#include <span>
#include "common/geometry/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

struct FastCalResult {
  Pose a_from_b;
  double time_offset = 0;  ///< time on a's clock = stamp of b + time_offset
  /// Of the rotation and the translation along a's axes, then of the offset.
  Eigen::Vector<double, 7> sigmas;
  /// Unit vectors over the same seven, as columns: what the motion does not show.
  MatrixXd unseen;
  /// How far the two disagree, as a ratio of how far they move.
  double misfit = 0;
  size_t windows = 0;
};

/// Hand-eye calibration by Nobre's FastCal: the extrinsics X with A X = X B for the motions of two
/// sensors on one body, with no first guess. Throws DataError if the paths share too little time or
/// motion.
FastCalResult fast_calibrate(const Trajectory& a, const Trajectory& b);

/// The same turn of the body, as rotation vectors in the frames of two sensors.
struct RotationPair {
  Vector3d in_a;
  Vector3d in_b;
};

/// The rotation of A X = X B alone, for an IMU, which knows no positions. Empty unless the
/// rotations agree and are about more than one axis.
std::optional<Quaterniond> a_from_b_by_rotations(std::span<const RotationPair> turns);

}  // namespace packmap
