#pragma once

#include <span>

#include "common/geometry/walked_distance.h"
#include "common/results/loop.h"

namespace packmap {

/// Compares loops whose ends lie near each other along the walk. The odometry is good over so
/// short a way, so two true loops and the odometry between them close a cycle.
class LoopAgreement {
 public:
  explicit LoopAgreement(const Trajectory& odometry) : odometry_(odometry), walked_(odometry) {}

  enum class Opinion { kNone, kAgrees, kDisagrees };
  /// A cycle may leave the wider a gap, the more the odometry has bent the submaps.
  [[nodiscard]] Opinion compare(const Loop& first, const Loop& second) const;

  /// Refuses, worst first, the accepted loops that at least as many neighbours contradict as
  /// confirm. A user's own loops stay.
  void refuse_outvoted(std::span<Loop> loops) const;

  [[nodiscard]] double walked_between(Time from, Time to) const {
    return std::abs(walked_.at(to) - walked_.at(from));
  }

 private:
  /// By how many its critics outnumber its supporters; negative if it may stay.
  [[nodiscard]] int opposition(const Loop& loop, std::span<const Loop> loops) const;

  const Trajectory& odometry_;
  WalkedDistance walked_;
};

}  // namespace packmap
