#pragma once

#include "common/results/floor_plan.h"
#include "common/results/ground_frame.h"
#include "common/results/plan_layout.h"
#include "common/results/slice.h"
#include "io/files/files.h"

namespace packmap {

/// For each storey: storey_N.png with its .yaml for ROS map servers, .svg and .dxf; and plans.json
/// and rooms.csv.
void write_floor_plans(const Path& folder, const std::vector<FloorPlan>& plans,
                       std::span<const PlanLayout> layouts,
                       const std::vector<Slice>& sections = {});

/// As a PNG, with the world file that tells CAD and GIS programs where it lies.
void write_slice(const Path& image, const Path& world_file, const Slice& slice);

/// The folder is replaced whole, and a user's edited plan must not go with it. Throws InputError.
void refuse_foreign_plans(const Path& folder);

FloorPlan in_grid(FloorPlan plan, const GroundFrame& ground);

/// From plans.json, without the pixels.
std::vector<FloorPlan> read_floor_plans(const Path& folder);

/// From planes.json.
std::vector<MapPlane> read_map_planes(const Path& path);
/// With only what that reads.
void write_map_planes(const Path& path, std::span<const MapPlane> planes);

}  // namespace packmap
