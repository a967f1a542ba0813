#pragma once

#include "common/results/plan_layout.h"
#include "mapping/floor_plans/plan_columns.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Finds the rooms of a storey, with their walls and openings, and what stands in them. A plan with
/// no storey, or one too large, gets only its traced walls.
PlanLayout read_layout(const FloorPlan& plan, const PlanColumns& columns, const Trajectory& path);

}  // namespace packmap
