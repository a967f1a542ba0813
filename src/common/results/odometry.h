#pragma once

#include <optional>
#include <vector>

#include "common/geometry/rotation.h"
#include "common/results/sensor_fault.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Of the rotation about the world's axes, then of the position.
struct TimedCovariance {
  Time time;
  Matrix6d covariance;
};

/// The first entry that is not earlier, or else the last.
inline Matrix6d covariance_at(const std::vector<TimedCovariance>& covariances, Time time) {
  if (covariances.empty()) return Matrix6d::Zero();
  return std::ranges::lower_bound(covariances.begin(), covariances.end() - 1, time, {},
                                  &TimedCovariance::time)
      ->covariance;
}

enum class MotionKind { kTranslation, kRotation };

/// A time in which nothing told the translation along a direction of the world, or the rotation
/// about it.
struct UnconstrainedStretch {
  TimeRange range;
  Vector3d direction;
  MotionKind motion = MotionKind::kTranslation;
};

/// How many of a scanner's segments or points were tried, and how many of those lay on a known
/// surface.
struct MatchCount {
  size_t tried = 0;
  size_t matched = 0;

  void operator+=(const MatchCount& other) {
    tried += other.tried;
    matched += other.matched;
  }
};

/// What every front end delivers.
struct Odometry {
  Trajectory trajectory;
  std::vector<TimedCovariance> covariances;
  std::vector<UnconstrainedStretch> unconstrained_stretches;
  /// The times across which nothing links the pieces of the walk. They hold no pose.
  std::vector<TimeRange> breaks;
  /// When tracking was lost, if it was. The trajectory goes on for a few seconds more.
  std::optional<Time> lost_at;
  /// When the sensors disagreed, and no retry settled it. Most are harmless, such as a door that
  /// opens on a new room.
  std::vector<Time> doubts;
  /// In order of time.
  std::vector<SensorFault> faults;
  /// Updates that the filter could not make, since their equations had no solution.
  size_t dropped_updates = 0;
  /// No floor or ceiling was ever seen, so the height was held.
  bool assumed_level_floor = false;
  std::vector<MatchCount> matches;         ///< per scanner
  std::vector<MatchCount> camera_matches;  ///< of tracks, per camera
  /// Without an IMU, nothing keeps the path's tilt from drifting.
  bool knows_gravity = true;
};

Matrix6d rotated_covariance(const Quaterniond& rotation, const Matrix6d& covariance);

/// The same in another world.
Odometry moved(Odometry odometry, const Pose& new_from_old);

/// What lies within the range. The counts stay those of the whole.
Odometry cut_to(Odometry odometry, TimeRange range);

/// One after the other, in the same world. It is lost if the later is.
Odometry joined(Odometry earlier, const Odometry& later);

}  // namespace packmap
