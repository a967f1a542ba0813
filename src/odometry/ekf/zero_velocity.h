#pragma once

#include "odometry/ekf/filter_state.h"

namespace packmap {

/// The zero-velocity update (Hesch, eq. 34 to 36). It is applied if a chi-square test accepts that
/// the body had no velocity, rate or acceleration during these samples.
bool update_if_at_rest(FilterState& state, std::span<const ImuSample> samples, const Imu& imu);

}  // namespace packmap
