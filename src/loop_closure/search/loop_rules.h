#pragma once

#include "common/geometry/pieces.h"
#include "common/geometry/walked_distance.h"
#include "common/results/control_point.h"
#include "common/results/loop.h"
#include "common/results/storey_visit.h"

namespace packmap {

/// What a receiver's fixes tell of a walk.
struct FixEvidence {
  /// Only lay out the pieces that no revisit joins.
  std::vector<Loop> joins;
  /// In order of time. The odometry has been bent onto them.
  std::vector<Anchor> anchors;
};

/// What is known about revisits before any search: the user's wishes, the barometer's storeys and
/// the receiver's fixes.
class LoopRules {
 public:
  LoopRules(const Trajectory& odometry, std::span<const ManualLoop> manual,
            std::span<const StoreyVisit> storeys, std::span<const WalkPiece> pieces = {},
            std::span<const Anchor> fixes = {})
      : odometry_(odometry),
        walked_(odometry),
        manual_(manual),
        storeys_(storeys),
        pieces_(pieces),
        fixes_(fixes) {}

  [[nodiscard]] std::span<const ManualLoop> manual() const { return manual_; }
  [[nodiscard]] bool are_storeys_apart(Time a, Time b) const {
    return on_other_storeys(storeys_, a, b);
  }

  /// `a` is the earlier. Parts that could not be joined stay apart.
  [[nodiscard]] bool is_forbidden(Time a, Time b) const {
    if (!pieces_.empty() && piece_near(pieces_, a).part != piece_near(pieces_, b).part) return true;
    constexpr double kForbiddenReach = 5;
    const auto near = [&](Time one, Time other) {
      return std::abs(walked_.at(one) - walked_.at(other)) < kForbiddenReach;
    };
    return std::ranges::any_of(manual_, [&](const ManualLoop& wish) {
      return wish.action == ManualLoop::Action::kForbid &&
             near(a, std::min(wish.time_a, wish.time_b)) &&
             near(b, std::max(wish.time_a, wish.time_b));
    });
  }

  /// Whether the fixes at both of its ends put the body elsewhere.
  [[nodiscard]] bool contradicts_fixes(const Loop& loop) const {
    return !loop.manual &&
           loop_gap(loop, odometry_) > reach_at(loop.time_a) + reach_at(loop.time_b);
  }

 private:
  /// In m. How far the odometry may be off: by the fix that bounds it best, and the drift from
  /// there.
  [[nodiscard]] double reach_at(Time time) const {
    constexpr double kLeastReach = 0.5;
    constexpr double kLostDriftRatio = 0.25;
    double reach = std::numeric_limits<double>::infinity();
    for (const Anchor& fix : fixes_) {
      const double miss = (odometry_.at(fix.time) * fix.in_body - fix.in_world).norm();
      reach =
          std::min(reach, kLeastReach + miss + fix.sigmas().norm() +
                              kLostDriftRatio * std::abs(walked_.at(time) - walked_.at(fix.time)));
    }
    return reach;
  }

  const Trajectory& odometry_;
  WalkedDistance walked_;
  std::span<const ManualLoop> manual_;
  std::span<const StoreyVisit> storeys_;
  std::span<const WalkPiece> pieces_;
  std::span<const Anchor> fixes_;
};

/// A wish with its pose is taken as it is.
inline Loop forced_loop(const ManualLoop& wish) {
  constexpr double kManualSigma = 0.02;
  return {.time_a = wish.time_a,
          .time_b = wish.time_b,
          .a_from_b = wish.a_from_b.value_or(Pose()),
          .status = LoopStatus::kAccepted,
          .manual = true,
          .sigma_m = kManualSigma,
          .sigma_rad = kManualSigma / 5};
}

}  // namespace packmap
