#pragma once

#include "common/results/plan_layout.h"
#include "mapping/floor_plans/plan_grid.h"

namespace packmap {

/// A stretch of a room's outline, in metres from the start of its side.
struct WallStretch {
  PlanLayer layer = PlanLayer::kWalls;  ///< a wall that was seen or inferred, a door or a window
  double from = 0;
  double to = 0;
};

/// One side of a room, which lies to its left.
struct RoomSide {
  WallLine line;
  std::vector<WallStretch> openings;
};

/// With the doors and windows that show in it.
RoomSide examine_side(const WallLine& line, const PlanGrid& grid);
/// A door's leaf, or what stands before it, hides it on one face of the wall. So the side takes the
/// openings of the other face, where those are wider.
void adopt_openings(const RoomSide& other, RoomSide& side);
/// What the side is, from end to end.
std::vector<WallStretch> stretches_of(const RoomSide& side, const PlanGrid& grid);

}  // namespace packmap
