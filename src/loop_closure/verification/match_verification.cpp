#include "loop_closure/verification/match_verification.h"

#include "common/base/parallel.h"

namespace packmap {
namespace {

constexpr size_t kMinAgreeing = 3;
constexpr size_t kAgreeingPerContradicting = 4;

}  // namespace

bool Consensus::is_convincing(size_t submaps) const {
  return agreeing >= std::clamp<size_t>(submaps, 1, kMinAgreeing) &&
         agreeing >= kAgreeingPerContradicting * contradicting;
}

Consensus gather_consensus(size_t count, const std::function<Loop(size_t)>& match) {
  std::vector<Loop> loops(count);
  for_each_index(count, [&](size_t i) { loops[i] = match(i); });
  Consensus consensus;
  for (const Loop& loop : loops) {
    if (loop.status == LoopStatus::kFreeSpace) ++consensus.contradicting;
    if (loop.status != LoopStatus::kAccepted) continue;
    ++consensus.agreeing;
    consensus.score += loop.overlap;
  }
  return consensus;
}

bool are_one_hypothesis(const Pose& one, const Pose& other, const Vector3d& point, double distance,
                        double angle) {
  return (one * point - other * point).norm() < distance &&
         one.rotation.angularDistance(other.rotation) < angle;
}

}  // namespace packmap
