#pragma once

#include "odometry/ekf/filter_state.h"

// What keeps the filter's map small.

namespace packmap {

/// Forgets planes that went unseen for `memory`, sooner if they were hardly seen at all, and the
/// stalest ones beyond a fixed number.
void forget_planes(FilterState& state, Duration memory, Duration scan_period);

/// Joins planes that turn out to be one, by observing that their difference is zero.
void merge_planes(FilterState& state, double surface_noise);

}  // namespace packmap
