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
};

/// Forgets planes that went unseen for `memory`, sooner if they were hardly seen at all, and the
/// stalest ones beyond a fixed number.
void forget_planes(FilterState& state, Duration memory, Duration scan_period,
                   const PlaneMapOptions& options = {});

/// Joins planes that turn out to be one, by observing that their difference is zero.
void merge_planes(FilterState& state, double surface_noise, const PlaneMapOptions& options = {});

}  // namespace packmap
