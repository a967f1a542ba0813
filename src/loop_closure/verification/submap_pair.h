#pragma once

#include "common/results/loop.h"
#include "loop_closure/verification/free_space.h"
#include "loop_closure/verification/match_verification.h"
#include "registration/icp.h"

namespace packmap {

/// What a match must show if the path puts it there already, and if nothing but the submaps does.
constexpr MatchEvidence kEvidenceNearby{.overlap = 0.06, .conflict = 0.04, .support = 12};
constexpr MatchEvidence kEvidenceAnywhere{.overlap = 0.6, .conflict = 0.015};

/// How far the path may have drifted between two visits.
struct DriftBounds {
  double level = 0;
  double height = 0;
  double heading = 0;
  /// An IMU keeps the tilt within this, however far the walk.
  double tilt = radians(2);
};

/// How many times rougher than two sharp submaps these fit; at least 1. A poor odometry bends them.
double widening_of(const Loop& loop);

/// Whether the submaps fit so well that the match needs no support from the path.
bool is_striking(const Loop& loop);

/// Aligns two submaps and verifies the result by what they show, without regard to other loops.
class SubmapPair {
 public:
  /// The poses are where the path now puts the two.
  SubmapPair(const Submap& a, const Submap& b, Pose world_from_a, Pose world_from_b);

  /// ICP from where the path puts them.
  [[nodiscard]] Loop align_directly(const DriftBounds& bounds) const;
  /// The genetic search over all of the bounds. Refuses a place that fits in two ways.
  [[nodiscard]] Loop search(const DriftBounds& bounds) const;

  /// From a guess that owes nothing to the path, and so needs more evidence.
  [[nodiscard]] Loop align_recognised(const Pose& a_from_b, const DriftBounds& bounds) const;

  /// Whether the loop moves b by no more than this.
  [[nodiscard]] bool within(const Loop& loop, const DriftBounds& bounds) const;

 private:
  [[nodiscard]] Pose corrected(const Vector3d& genes) const;
  [[nodiscard]] Loop align_and_verify(const Pose& guess, double reach,
                                      const DriftBounds& bounds) const;
  [[nodiscard]] LoopStatus verdict(const Loop& loop, const IcpResult& match,
                                   const DriftBounds& bounds) const;

  const Submap& a_;
  const Submap& b_;
  Pose world_from_a_;
  Pose world_from_b_;
  SurfelIndex index_;
  std::vector<Surfel> sample_;
  Obstacles obstacles_a_;
  Obstacles obstacles_b_;
};

}  // namespace packmap
