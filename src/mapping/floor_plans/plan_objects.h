#pragma once

#include "common/results/plan_layout.h"
#include "mapping/floor_plans/plan_grid.h"

namespace packmap {

// What stands within the rooms. `indoors` holds their pixels.

/// A column if it reaches the ceiling, or is round where no ceiling was seen; furniture if not.
/// Empty for a few stray points.
std::optional<PlanShape> shape_of_island(const std::vector<cv::Point>& island,
                                         const PlanGrid& grid);
/// The outlines of what stands on the floor and does not reach the ceiling.
void add_furniture(const PlanGrid& grid, const cv::Mat1b& indoors, std::vector<PlanShape>& shapes);
/// The outline of each flight that was walked, with an arrow that points upstairs.
void add_stairs(const PlanGrid& grid, std::vector<PlanShape>& shapes);

}  // namespace packmap
