#pragma once

#include "common/results/path_spread.h"
#include "optimization/pose_graph/walk_graph.h"

namespace packmap {

/// Of a solved graph, at these places.
PathSpread spread_in(const WalkGraph& walk, std::vector<PlaceSpread> places);

}  // namespace packmap
