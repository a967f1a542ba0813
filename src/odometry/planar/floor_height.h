#pragma once

#include "packmap/rig.h"
#include "packmap/trajectory.h"
#include "sensors/segments.h"

namespace packmap {

struct FloorHeightOptions {
  /// In m below the body. Higher level surfaces are desks.
  double min_depth = 0.5;
  /// In m. Farther away, the error of the tilt outweighs what a floor tells.
  double max_distance = 2.5;
  /// As rise over run, that of a ramp for wheelchairs.
  double max_slope = 0.08;
  /// In m. Under half a stair's rise, and over what a body bobs in 50 ms.
  double level_tolerance = 0.05;
};

/// Gives a level path its height, from the floors and treads that the lasers see. Each is a level
/// whose height is learned while the one before is still in view. Empty if no laser sees the floor.
std::optional<Trajectory> with_floor_height(const Trajectory& level_path, const SegmentLog& scans,
                                            const Rig& rig, const FloorHeightOptions& options = {});

}  // namespace packmap
