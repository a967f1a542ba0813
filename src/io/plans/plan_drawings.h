#pragma once

#include <span>
#include "common/results/plan_layout.h"
#include "io/files/files.h"

namespace packmap {

/// In metres, in the R12 form that every CAD program reads. Rooms are numbered from `first_room`.
void write_dxf(const Path& path, const PlanLayout& layout, size_t first_room);
/// Only lines on the layer WALLS.
void write_dxf(const Path& path, const std::vector<WallLine>& walls, double height);
/// A sheet at 1:100.
void write_svg(const Path& path, const PlanLayout& layout, size_t first_room,
               const std::string& title);

/// Rooms count from 101 on the lowest storey, from 201 on the next, and so on, with more digits if
/// a storey needs them.
size_t first_room_number(std::span<const PlanLayout> storeys, size_t storey);

}  // namespace packmap
