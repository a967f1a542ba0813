#pragma once

#include "common/results/floor_plan.h"
#include "packmap/trajectory.h"

namespace packmap {

struct StoreyOptions {
  /// In m, from floor to floor.
  double min_height = 2.0;
  /// In m. A landing is crossed in fewer.
  double min_walk = 5;
  /// Of the way, in plan. With less of it on storeys, the place has none.
  double min_level_ratio = 0.5;
  /// The same where no level floor was seen, as with one level laser, or in the open.
  double min_level_ratio_without_floor = 0.8;
  /// In m. No carrier holds a rig higher above the floor.
  double max_body_height = 3;
  /// In m. What lies this far below a floor still belongs to its storey.
  double slab_depth = 0.3;
};

/// The heights at which the walk stayed for some way, from the lowest up. A walk on slopes
/// or stairs gets one that is not level.
std::vector<Storey> find_storeys(const Trajectory& path, const std::vector<MapPlane>& planes,
                                 const StoreyOptions& options = {});

}  // namespace packmap
