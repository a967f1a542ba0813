#pragma once

#include <span>
#include "common/results/plan_layout.h"
#include "io/files/json_file.h"

namespace packmap {

/// As plans.json holds it.
Json layout_json(const PlanLayout& layout, size_t first_room);
/// One for each storey, from plans.json. Where that has none, they hold the traced walls.
std::vector<PlanLayout> read_layouts(const Path& folder);
/// rooms.csv.
void write_room_list(const Path& path, std::span<const PlanLayout> storeys);

}  // namespace packmap
