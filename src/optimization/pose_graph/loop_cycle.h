#pragma once

#include "packmap/pose.h"

namespace packmap {

/// Two loops, from a to b, and the odometry between their ends form a cycle. This is the way round
/// it, in the frame of the first's b, and is the identity if both are true.
inline Pose cycle_error(const Pose& a1_from_b1, const Pose& a2_from_b2, const Pose& a1_from_a2,
                        const Pose& b2_from_b1) {
  return a1_from_b1.inverse() * a1_from_a2 * a2_from_b2 * b2_from_b1;
}

}  // namespace packmap
