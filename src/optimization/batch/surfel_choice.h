#pragma once

#include <functional>

#include "optimization/batch/model.h"

namespace packmap {

/// Gives the sweeps that are stamped within a range, in order. Several threads may call it.
using SweepSource = std::function<std::vector<Sweep>(TimeRange)>;

struct SurfelOptions {
  /// In view at one time. The solver's cost grows with its square.
  size_t count = 100;
  /// Of each surfel. More would add cost, while its own roughness limits what it tells.
  double returns_per_second = 30;
  /// In m. No number of returns places a surfel more surely, since no model fits it exactly.
  double min_sigma = 0.001;
  /// How many times more a surfel is worth once it links the walk to an earlier time.
  double link_bonus = 4;
};

/// Surfels, and the returns on them. `surfel_of` has an entry for each segment of the log.
struct ChosenSurfels {
  std::vector<Surface> surfels;
  SegmentLog returns;
  std::vector<int> surfel_of;
};

/// Goes along the stretches, and keeps the few surfels in view that together tell most about the
/// pose: the greatest determinant of its information, by greedy choice. A return within `gate` of a
/// surfel, beyond their noise, counts as on it.
ChosenSurfels choose_surfels(const Model& model, const SweepSource& source,
                             std::span<const TimeRange> stretches, double gate,
                             const SurfelOptions& options = {});

}  // namespace packmap
