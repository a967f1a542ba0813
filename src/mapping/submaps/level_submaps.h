#pragma once

#include "common/results/submap.h"
#include "features/level/level_scans.h"

namespace packmap {

/// One for each `spacing` metres, from the scans of that far to either side, without what moved.
/// Their surfels stand upright at the body's height.
std::vector<Submap> build_level_submaps(std::span<const LevelScan> scans, const Trajectory& path,
                                        double spacing);

}  // namespace packmap
