#pragma once

#include "common/base/progress.h"
#include "common/results/agreement.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

struct ComparisonOptions {
  /// Each scanner's returns of this long are one view.
  Duration view = std::chrono::seconds(2);
  /// In m. A view has at most one surfel in each voxel.
  double voxel = 0.3;
  /// In m. Farther returns are too sparse, and show the rig's angles more than the path.
  double max_range = 15;
  /// A surface that was first seen longer ago than this was seen on an earlier pass.
  Duration pass = std::chrono::seconds(12);
  /// In m. What beams pass through is a door or a person, unless it is wider than this.
  double widest_mover = 3.5;
};

/// Compares each view of a surface with the first. It takes its own sample of the returns, from
/// which nothing was removed, and needs neither planes nor anything that an estimator found.
Agreement compare_views(const PosedScans& posed, const Progress& progress = {},
                        const ComparisonOptions& options = {});

}  // namespace packmap
