#pragma once

#include "common/results/floor_plan.h"
#include "packmap/trajectory.h"

namespace packmap {

/// The heights at which the walk stayed for some way, from the lowest up. There is at least one.
std::vector<Storey> find_storeys(const Trajectory& path, const std::vector<MapPlane>& planes);

}  // namespace packmap
