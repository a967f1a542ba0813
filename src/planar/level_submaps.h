#pragma once

#include "core/submap.h"
#include "planar/level_scans.h"

namespace packmap {

/// How far from its origin a level submap holds walls.
constexpr double kLevelSubmapReach = 20;

/// One for each `spacing` metres, from the scans of that far to either side, without what moved.
/// Their surfels stand upright at the body's height.
std::vector<Submap> build_level_submaps(std::span<const LevelScan> scans, const Trajectory& path,
                                        double spacing);

}  // namespace packmap
