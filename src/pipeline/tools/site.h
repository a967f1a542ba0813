#pragma once

#include "mapping/multi_session/site_graph.h"
#include "pipeline/tools/finished_walk.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Several walks in one frame.
struct Site {
  std::vector<FinishedWalk> folders;
  std::vector<Walk> walks;
  std::vector<Tie> ties;
  Vector3d origin = Vector3d::Zero();  ///< is added to all coordinates that are written

  /// Clocks may overlap, so the walks are laid end to end on one of the site's own. The first keeps
  /// its times.
  [[nodiscard]] Duration clock_shift(size_t walk) const;
  /// On that clock, without the origin.
  [[nodiscard]] Trajectory path() const;
};

/// The cloud of the present state, the plans, and the report with what appeared and vanished.
void write_site_map(const Site& site, const Persistence& persistence, const Json& control,
                    double voxel, StageRun& run);

}  // namespace packmap
