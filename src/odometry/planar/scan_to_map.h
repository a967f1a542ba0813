#pragma once

#include "common/results/odometry.h"
#include "features/level/level_scans.h"
#include "odometry/planar/guide_path.h"

namespace packmap {

struct ScanToMapResult {
  std::vector<Pose2> poses;  ///< one for each scan, until it is lost
  Odometry odometry;         ///< without its trajectory and its matches
  MatchCount points;
};

/// Matches each scan with the walls of the last few metres. The scans were levelled by the guide,
/// and outvote it where they fit better without it.
ScanToMapResult run_scan_to_map(std::span<const LevelScan> scans, const Guide& guide,
                                const Progress& progress = {});

}  // namespace packmap
