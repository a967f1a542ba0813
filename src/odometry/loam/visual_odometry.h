#pragma once

#include <vector>

#include "features/observations.h"
#include "packmap/trajectory.h"

namespace packmap {

/// The body's path by visual odometry. It drifts, so only its increments are of use.
struct VisualPath {
  Trajectory path;
  std::vector<TimeRange> sighted;  ///< where the camera told the motion in all directions

  [[nodiscard]] bool covers(TimeRange range) const;
};

/// Zhang's depth-enhanced visual odometry (DEMO), by the camera that has the most features. It
/// moves from frame to frame by features with a measured range, with a triangulated one and with
/// none, and then adjusts the last few frames as a bundle.
VisualPath run_visual_odometry(const Observations& seen, const Rig& rig);

}  // namespace packmap
