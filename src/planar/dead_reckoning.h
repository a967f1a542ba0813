#pragma once

#include "core/odometry.h"
#include "planar/level_scans.h"

namespace packmap {

/// What the path that levelled the scans knows by itself.
struct Guidance {
  bool has_gyro = false;
  bool has_wheels = false;
};

struct Reckoning {
  std::vector<LevelPose> poses;  ///< one for each scan
  Odometry odometry;             ///< without its trajectory and its matches
  MatchCount points;
};

/// Matches each scan with the walls of the last few metres.
Reckoning reckon(std::span<const LevelScan> scans, const Guidance& guidance,
                 const Progress& progress = {});

}  // namespace packmap
