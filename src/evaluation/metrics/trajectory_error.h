#pragma once

#include <vector>

#include <optional>
#include "common/base/figures.h"
#include "common/results/loop.h"
#include "packmap/trajectory.h"

namespace packmap {

struct PosePair {
  Time time;
  Pose estimate;
  Pose reference;
};

/// Each pose of the sparser path with the denser one interpolated to it, except in the latter's
/// gaps.
/// A motion-capture reference that is far denser than the estimate gives its nearest pose instead,
/// as in the benchmarks' own tools, so that figures compare with published ones.
std::vector<PosePair> pair_by_interpolation(const Trajectory& estimate,
                                            const Trajectory& reference);

struct AbsoluteError {
  double rms = 0;
  double mean = 0;
  double max = 0;
};

/// The errors of position after the best rigid fit, without scale. Needs at least one pair.
AbsoluteError absolute_error(const std::vector<PosePair>& pairs);

enum class Alignment { kNone, kFirstPose, kRigid, kWithScale };

/// Lays the estimates on the references, and returns by what it has scaled them. Needs at least one
/// pair.
double align(std::vector<PosePair>& pairs, Alignment alignment);

/// Of one pair, as it lies.
struct PoseError {
  Time time;
  double station = 0;  ///< in m along the reference
  Vector3d offset;
  double angle_deg = 0;
};

std::vector<PoseError> pose_errors(const std::vector<PosePair>& pairs);
/// The mean error of position over each stretch of that length, as a ratio of it. Empty if the path
/// is shorter.
std::optional<double> drift_over(double metres, const std::vector<PosePair>& pairs);

/// Absolute and relative errors, and drift by distance, of pairs that are aligned. Needs at least
/// two pairs.
Figures score_trajectory(const std::vector<PosePair>& pairs);

/// The measure of Kuemmerle et al. Relations outside the path's span are counted and left out.
Figures score_relations(const Trajectory& estimate, const std::vector<Loop>& relations);

}  // namespace packmap
