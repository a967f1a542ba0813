#pragma once

#include "odometry/ekf/filter_state.h"

// What keeps the filter's map small.

namespace packmap {

struct PlaneMapOptions {
  /// About the faces of three rooms. An update costs the square of their number.
  size_t max_planes = 60;
  /// In m. A gap that is less sure than this could be a pilaster's.
  double max_merge_sigma = 0.03;
  /// In m. Two parts of one wall may lie this far apart, as on both sides of a cupboard.
  double merge_margin = 0.5;
  /// In rad per square root of a metre walked. How the part of a bent wall that is in view turns.
  double tilt_walk = 0;
  /// In m per square root of a metre walked. How it shifts.
  double offset_walk = 0;
};

/// Forgets planes that went unseen for `memory`, sooner if they were hardly seen at all, and the
/// stalest ones beyond a fixed number.
void forget_planes(FilterState& state, Duration memory, Duration scan_period,
                   const PlaneMapOptions& options = {});

/// Process noise on the planes that were seen in the last step, which lasted so long.
void loosen_planes(FilterState& state, Duration step, const PlaneMapOptions& options);

/// Joins planes that turn out to be one, by observing that their difference is zero.
void merge_planes(FilterState& state, double surface_noise, const PlaneMapOptions& options = {});

}  // namespace packmap
