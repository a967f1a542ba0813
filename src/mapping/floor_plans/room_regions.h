#pragma once

#include "mapping/floor_plans/plan_grid.h"

namespace packmap {

/// The pixels of one room, but for those right beside a wall.
struct RoomRegion {
  std::vector<cv::Point> pixels;
  cv::Point middle;  ///< the farthest from any wall
};

/// Takes the small things that stand free out of the grid's walls, and returns them.
std::vector<std::vector<cv::Point>> take_islands(PlanGrid& grid);

/// Splits what was seen at the walls, and at passages as narrow as a door.
std::vector<RoomRegion> find_regions(const PlanGrid& grid);

}  // namespace packmap
