#include "loop_closure/verification/agreement.h"

#include "loop_closure/verification/submap_pair.h"
#include "optimization/pose_graph/loop_cycle.h"

namespace packmap {
namespace {

constexpr double kLongestCycle = 25;
constexpr double kCycleGap = 0.1;
constexpr double kCycleGapPerMetre = 0.03;
constexpr double kCycleRotation = radians(1.5);
// In m. What bends a submap goes on bending the path between two.
constexpr double kShortCycle = 12;

}  // namespace

LoopAgreement::Opinion LoopAgreement::compare(const Loop& first, const Loop& second) const {
  const double metres =
      walked_between(first.time_a, second.time_a) + walked_between(first.time_b, second.time_b);
  if (metres > kLongestCycle || first.time_b == second.time_b) return Opinion::kNone;
  const auto step = [&](Time from, Time to) {
    return odometry_.at(from).inverse() * odometry_.at(to);
  };
  const Pose cycle = cycle_error(first.a_from_b, second.a_from_b, step(first.time_a, second.time_a),
                                 step(second.time_b, first.time_b));
  const double excess = std::min(widening_of(first), widening_of(second)) - 1;
  const double widening = 1 + excess * std::max(metres / kShortCycle, 1.0);
  const bool closes =
      cycle.translation.norm() < widening * (kCycleGap + kCycleGapPerMetre * metres) &&
      log_rotation(cycle.rotation).norm() < widening * kCycleRotation;
  return closes ? Opinion::kAgrees : Opinion::kDisagrees;
}

int LoopAgreement::opposition(const Loop& loop, std::span<const Loop> loops) const {
  if (loop.status != LoopStatus::kAccepted || loop.manual) return -1;
  const auto count = [&](Opinion opinion) {
    return static_cast<int>(std::ranges::count_if(loops, [&](const Loop& other) {
      return other.status == LoopStatus::kAccepted && compare(loop, other) == opinion;
    }));
  };
  const int against = count(Opinion::kDisagrees);
  return against == 0 ? -1 : against - count(Opinion::kAgrees);
}

void LoopAgreement::refuse_outvoted(std::span<Loop> loops) const {
  std::vector<int> leads(loops.size());
  while (!loops.empty()) {
    std::ranges::transform(loops, leads.begin(),
                           [&](const Loop& loop) { return opposition(loop, loops); });
    const int widest = std::ranges::max(leads);
    if (widest < 0) return;
    for (size_t i = 0; i < loops.size(); ++i) {
      if (leads[i] == widest) loops[i].status = LoopStatus::kInconsistent;
    }
  }
}

}  // namespace packmap
