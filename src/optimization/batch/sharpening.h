#pragma once

#include "features/level/level_scans.h"

namespace packmap {

struct Sharpening {
  std::vector<Pose2> poses;  ///< one for each scan
  /// The root mean square distance of the points from the walls.
  double rms_before = 0;
  double rms_after = 0;
};

/// Averages the walls from all scans and moves the scans onto them, by turns and ever more finely.
/// The walls are small pieces, so they need not be straight.
Sharpening sharpen(std::span<const LevelScan> scans, const Progress& progress = {});

}  // namespace packmap
