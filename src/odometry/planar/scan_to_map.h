#pragma once

#include "common/results/odometry.h"
#include "features/level/level_scans.h"
#include "odometry/planar/guide_path.h"

namespace packmap {

struct ScanToMapOptions {
  /// In m, of the local map. Thin walls still keep their two faces apart.
  double cell = 0.1;
  /// In m. A scan joins the map after this much motion, or if it shows much that is new.
  double key_translation = 0.3;
  /// In m. How far a body may get from its prediction between two scans.
  double searched_translation = 0.5;
  /// In rad. The same for its heading.
  double searched_rotation = radians(40);
  /// In m per square root of a metre walked.
  double position_drift = 0.008;
  /// In rad per square root of a metre walked.
  double heading_drift = radians(0.08);
};

struct ScanToMapResult {
  std::vector<Pose2> poses;  ///< one for each scan, until it is lost
  Odometry odometry;         ///< without its trajectory and its matches
  MatchCount points;
};

/// Matches each scan with the walls of the last few metres. The scans were levelled by the guide,
/// and outvote it where they fit better without it.
ScanToMapResult run_scan_to_map(std::span<const LevelScan> scans, const Guide& guide,
                                const Progress& progress = {},
                                const ScanToMapOptions& options = {});

}  // namespace packmap
