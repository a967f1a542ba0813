#pragma once

#include "core/floor_plan.h"
#include "formats/files.h"

namespace packmap {

/// For each storey: storey_N.png with its .yaml for ROS map servers, .svg and .dxf; and plans.json.
void write_floor_plans(const Path& folder, const std::vector<FloorPlan>& plans);

/// From plans.json, without the pixels.
std::vector<FloorPlan> read_floor_plans(const Path& folder);

/// From planes.json.
std::vector<MapPlane> read_map_planes(const Path& path);

}  // namespace packmap
