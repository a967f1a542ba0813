#pragma once

#include "common/results/odometry.h"
#include "features/observations.h"

namespace packmap {

/// The walk as far as it has been tracked, and what `refine` needs of its scans.
struct TrackedWalk {
  Odometry odometry;
  SegmentLog scans;
  /// A run that was lost at once. It tells why, if nothing else could be tracked.
  std::optional<Odometry> failure;
};

/// Appends a piece's path, and those of its scans that the adjustment can use.
void add_piece(Odometry piece, const Observations& seen, const Rig& rig, TrackedWalk& walk,
               const Progress& progress);

}  // namespace packmap
