#pragma once

#include "common/base/progress.h"
#include "common/geometry/pose2.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

struct LevelScanOptions {
  /// In rad. A laser that is mounted steeper sees mostly floor and ceiling.
  double max_tilt = radians(10);
  /// In m. Farther returns are too sparse to show a wall.
  double max_range = 40;
  /// In m below the laser. Lower returns may be the floor's.
  double max_depth = 0.9;
  /// In m above the laser. Higher returns may be the ceiling's.
  double max_height = 0.6;
  /// In s. A walker or a robot moves too little in less.
  double min_scan_step = 0.045;
};

/// A point of an upright surface, in plan. Its normal points to the side from which it was seen.
struct WallPoint {
  Vector2f position;
  Vector2f normal;
};

/// A scan, levelled and freed of the motion during its sweep. Its frame has its origin at the body,
/// and the axes of the world of the path that levelled it.
struct LevelScan {
  Time time;
  Vector3d origin;  ///< on that path
  Vector2f viewpoint;
  std::vector<WallPoint> points;
  double heading = 0;  ///< of the body on that path, from any fixed direction

  [[nodiscard]] Pose2 pose() const { return {origin.head<2>()}; }
};

/// The first fixed 2D laser that scans within a few degrees of level.
std::optional<size_t> find_level_laser(const Rig& rig, const Vector3d& up_in_body,
                                       const LevelScanOptions& options = {});

/// At most about 20 a second, without the returns that a tilt sends to the floor or the ceiling.
std::vector<LevelScan> level_scans(const PosedScans& posed, size_t laser,
                                   const Progress& progress = {},
                                   const LevelScanOptions& options = {});

/// The path that levelled the scans, bent so that each scan lies at its pose.
Trajectory bent_through(const Trajectory& path, std::span<const LevelScan> scans,
                        std::span<const Pose2> poses);

}  // namespace packmap
