#pragma once

#include "common/results/submap.h"
#include "packmap/trajectory.h"

namespace packmap {

/// In m. One level laser never sees the floor, so the body is taken to be this far above it.
constexpr double kAssumedBodyHeight = 1.4;

/// Gives the walls of a level submap some height, and the body a piece of floor, so that the submap
/// can be matched in space like any other.
Submap extruded(const Submap& level, const Trajectory& path);

}  // namespace packmap
