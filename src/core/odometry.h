#pragma once

#include <optional>
#include <vector>

#include "core/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Of the rotation about the world's axes, then of the position.
struct TimedCovariance {
  Time time;
  Matrix6d covariance;
};

/// A time in which no surface told the position along a direction of the world.
struct BlindStretch {
  TimeRange range;
  Vector3d direction;
};

/// How many of a laser's segments were tried, and how many of those lay on a known surface.
struct MatchCount {
  size_t segments = 0;
  size_t matched = 0;
};

/// What every front end delivers.
struct Odometry {
  Trajectory trajectory;
  std::vector<TimedCovariance> covariances;
  std::vector<BlindStretch> blind_stretches;
  /// When tracking was lost, if it was.
  std::optional<Time> lost_at;
  /// No floor or ceiling was ever seen, so the height was held.
  bool assumed_level_floor = false;
  std::vector<MatchCount> matches;  ///< per laser
};

}  // namespace packmap
