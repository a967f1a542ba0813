#pragma once

#include "odometry/ekf/filter_state.h"

namespace packmap {

/// Hesch's zero-velocity update: if it is plausible, by the Mahalanobis distance, that the body
/// had no velocity, rate or acceleration during these latest samples, the state is told so.
bool update_if_at_rest(FilterState& state, std::span<const ImuSample> samples, const Imu& imu);

}  // namespace packmap
