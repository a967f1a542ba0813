#pragma once

#include "packmap/rig.h"
#include "packmap/trajectory.h"
#include "sensors/segments.h"

namespace packmap {

/// Gives a level path its height, from the floors and treads that the lasers see. Each is a level
/// whose height is learned while the one before is still in view. Empty if no laser sees the floor.
std::optional<Trajectory> with_floor_height(const Trajectory& level_path, const SegmentLog& scans,
                                            const Rig& rig);

}  // namespace packmap
