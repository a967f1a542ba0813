#pragma once

#include <vector>

#include "core/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

struct PosePair {
  Pose estimate;
  Pose reference;
};

/// Each pose of the estimate within the reference's span, with the reference interpolated to it.
std::vector<PosePair> pair_by_interpolation(const Trajectory& estimate,
                                            const Trajectory& reference);

struct AbsoluteError {
  Pose reference_from_estimate;
  double rms = 0;
  double mean = 0;
  double max = 0;
};

/// The errors of position after the best rigid fit, without scale. Needs at least one pair.
AbsoluteError absolute_error(const std::vector<PosePair>& pairs);

}  // namespace packmap
