#pragma once

#include "common/results/odometry.h"
#include "loop_closure/search/loop_search.h"
#include "loop_closure/verification/submap_pair.h"

namespace packmap {

/// How far a path may have drifted between two visits.
class DriftModel {
 public:
  /// `metres` is the shortest way between them, by odometry and by the loops so far.
  DriftModel(const Odometry& odometry, TimeRange visits, double metres,
             const LoopSearchOptions& options);

  /// On an ordinary walk. A loop within this needs no second opinion.
  [[nodiscard]] DriftBounds expected() const;
  /// When things go badly.
  [[nodiscard]] DriftBounds possible() const;
  /// If the tracking slipped. Storeys can look alike, so the height stays within its uncertainty.
  [[nodiscard]] DriftBounds when_lost() const;

  /// Whether the odometry itself states that it kept within `expected`.
  [[nodiscard]] bool is_vouched_for() const;

 private:
  const Odometry& odometry_;
  TimeRange visits_;
  double metres_;
  LoopSearchOptions options_;
  double tilt_;
  double height_;
};

}  // namespace packmap
