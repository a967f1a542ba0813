#pragma once

#include "optimization/batch/adjustment.h"
#include "optimization/batch/surface_map.h"

namespace packmap {

struct Merges {
  /// For each surface, the one that it becomes part of; itself if it stays.
  std::vector<int> targets;
  size_t count = 0;
  /// Of those, how many lay farther apart than noise explains, and so close a loop.
  size_t loops = 0;
  double widest_gap = 0;
};

/// Karam's loop closure by merging planes, with a statistical test in place of fixed gates. Two
/// surfaces that face the same way and were seen in the same places are one if the gap between
/// them is explained by `noise` and by the adjustment's own uncertainty about that gap. That is
/// small for surfaces seen together, and grows with the path between two visits.
/// `adjustment` must be of the same surfaces; without one, only the noise counts.
Merges find_merges(const Model& model, const Footprints& footprints, const Adjustment* adjustment,
                   double noise);

}  // namespace packmap
