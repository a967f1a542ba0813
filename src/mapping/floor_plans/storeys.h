#pragma once

#include "common/results/floor_plan.h"
#include "packmap/trajectory.h"

namespace packmap {

struct StoreyOptions {
  /// In m, from floor to floor.
  double min_height = 2.0;
  /// In m. A landing is crossed in fewer.
  double min_walk = 5;
  /// In m above the floor, of a backpack. It is used where no floor was seen.
  double body_height = 1.4;
  /// In m. What lies this far below a floor still belongs to its storey.
  double slab_depth = 0.3;
};

/// The heights at which the walk stayed for some way, from the lowest up. There is at least one.
std::vector<Storey> find_storeys(const Trajectory& path, const std::vector<MapPlane>& planes,
                                 const StoreyOptions& options = {});

}  // namespace packmap
