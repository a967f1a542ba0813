#pragma once

#include "common/results/plan_layout.h"
#include "mapping/floor_plans/room_regions.h"

namespace packmap {

/// The straight walls about a region, met at their corners and drawn on where they were hidden. The
/// first polygon is the outer one. The others surround what lies within it, and run clockwise.
/// There is none if too little wall was seen.
std::vector<Polygon> outlines_of(const RoomRegion& region, const PlanGrid& grid);

/// One polygon that runs in to each of the others and back, by the shortest way.
Polygon with_holes(std::span<const Polygon> outlines);

}  // namespace packmap
