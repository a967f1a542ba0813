#pragma once

#include "common/results/odometry.h"
#include "common/results/submap.h"
#include "loop_closure/verification/agreement.h"
#include "loop_closure/verification/match_verification.h"

namespace packmap {

/// Follows a loop along the walk, forwards and backwards, and counts what the submaps say. A place
/// that was truly visited twice goes on fitting until the two ways part. A look-alike soon has a
/// wall where the other saw none, or rooms of another length. The loop's two times are those of
/// submaps.
Consensus follow_loop(const Loop& loop, const Odometry& odometry, std::span<const Submap> submaps,
                      const LoopAgreement& agreement);

/// One contradiction alone may be a door that was closed meanwhile.
inline bool refutes_loop(const Consensus& followed) {
  return followed.contradicting > 1 && !followed.is_convincing(1);
}

}  // namespace packmap
