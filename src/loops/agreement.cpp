#include "loops/agreement.h"

namespace packmap {
namespace {

constexpr double kLongestCycle = 25;
constexpr double kCycleGap = 0.1;
constexpr double kCycleGapPerMetre = 0.03;
constexpr double kCycleTurn = radians(1.5);

}  // namespace

LoopAgreement::Opinion LoopAgreement::compare(const Loop& first, const Loop& second) const {
  const double metres =
      walked_between(first.time_a, second.time_a) + walked_between(first.time_b, second.time_b);
  if (metres > kLongestCycle || first.time_b == second.time_b) return Opinion::kNone;
  const auto step = [&](Time from, Time to) {
    return odometry_.at(from).inverse() * odometry_.at(to);
  };
  const Pose cycle = first.a_from_b.inverse() * step(first.time_a, second.time_a) *
                     second.a_from_b * step(second.time_b, first.time_b);
  const bool closes = cycle.translation.norm() < kCycleGap + kCycleGapPerMetre * metres &&
                      log_rotation(cycle.rotation).norm() < kCycleTurn;
  return closes ? Opinion::kAgrees : Opinion::kDisagrees;
}

void LoopAgreement::refuse_outvoted(std::span<Loop> loops) const {
  while (true) {
    std::vector<Loop*> worst;
    int widest_lead = 0;
    for (Loop& loop : loops) {
      if (loop.status != LoopStatus::kAccepted || loop.manual) continue;
      int against = 0;
      int in_favour = 0;
      for (const Loop& other : loops) {
        const Opinion opinion =
            other.status == LoopStatus::kAccepted ? compare(loop, other) : Opinion::kNone;
        against += opinion == Opinion::kDisagrees ? 1 : 0;
        in_favour += opinion == Opinion::kAgrees ? 1 : 0;
      }
      if (against == 0 || against - in_favour < widest_lead) continue;
      if (against - in_favour > widest_lead) worst.clear();
      widest_lead = against - in_favour;
      worst.push_back(&loop);
    }
    if (worst.empty()) return;
    for (Loop* loop : worst) loop->status = LoopStatus::kInconsistent;
  }
}

}  // namespace packmap
