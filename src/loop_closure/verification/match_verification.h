#pragma once

#include <functional>

#include "common/results/loop.h"

namespace packmap {

// The tests that a match must pass, for loops in space and in plan, for the pieces of a walk, and
// for a walk in a map.

/// What the alignment of two submaps shows, or what it must show.
struct MatchEvidence {
  double overlap = 0;   ///< the ratio of inliers; at least this
  double conflict = 0;  ///< the ratio of surfaces in the other's free space; at most this
  /// How well the weakest direction is constrained, as a count of surfels in space and as a ratio
  /// of eigenvalues in plan; at least this.
  double support = 0;
};

inline LoopStatus verify_match(const MatchEvidence& found, const MatchEvidence& needed) {
  if (found.overlap < needed.overlap) return LoopStatus::kLowOverlap;
  if (found.conflict > needed.conflict) return LoopStatus::kFreeSpace;
  return found.support < needed.support ? LoopStatus::kUnconstrained : LoopStatus::kAccepted;
}

/// What the submaps say that one rigid transform brings together.
struct Consensus {
  size_t agreeing = 0;
  size_t contradicting = 0;
  double score = 0;  ///< the sum of the agreeing ones' overlaps

  /// Three must agree, or all if there are fewer `submaps`, and four for each that contradicts.
  [[nodiscard]] bool is_convincing(size_t submaps = std::numeric_limits<size_t>::max()) const;
};

/// Runs `match` for each index, side by side. A loop that is accepted agrees, and one with the
/// status kFreeSpace contradicts.
Consensus gather_consensus(size_t count, const std::function<Loop(size_t)>& match);

/// Whether two transforms are one hypothesis: they take the point to within `distance` of each
/// other, and differ by less than `angle`.
bool are_one_hypothesis(const Pose& one, const Pose& other, const Vector3d& point, double distance,
                        double angle);

}  // namespace packmap
