#pragma once

#include "common/geometry/pieces.h"
#include "common/geometry/walked_distance.h"
#include "common/results/loop.h"
#include "common/results/storey_visit.h"

namespace packmap {

/// What is known about revisits before any search: the user's wishes and the barometer's storeys.
class LoopRules {
 public:
  LoopRules(const Trajectory& odometry, std::span<const ManualLoop> manual,
            std::span<const StoreyVisit> storeys, std::span<const WalkPiece> pieces = {})
      : walked_(odometry), manual_(manual), storeys_(storeys), pieces_(pieces) {}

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

 private:
  WalkedDistance walked_;
  std::span<const ManualLoop> manual_;
  std::span<const StoreyVisit> storeys_;
  std::span<const WalkPiece> pieces_;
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
