#pragma once

#include "common/results/plan_layout.h"

namespace packmap {

/// In m.
constexpr double kThickestWall = 0.7;

/// Takes shapes whose walls, doors and windows are lines with their room to the left. Adds the axis
/// of each wall whose both faces were seen, and makes one opening of the two faces of each, with
/// its jambs.
void pair_walls(std::vector<PlanShape>& shapes);

}  // namespace packmap
