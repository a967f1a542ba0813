#pragma once

#include "features/level/level_scans.h"

namespace packmap {

struct Sharpening {
  std::vector<Pose2> poses;  ///< one for each scan
  /// The root mean square distance of the points from the walls.
  double rms_before = 0;
  double rms_after = 0;
};

/// Alternates between averaging a map of walls from all scans and aligning the scans with it, from
/// coarse to fine. The map is of cells, so walls need not be straight.
Sharpening sharpen(std::span<const LevelScan> scans, const Progress& progress = {});

}  // namespace packmap
