#pragma once

#include <optional>
#include <span>
#include "common/results/floor_plan.h"

namespace packmap {

/// In rad, within 45 degrees of x: the direction along or across which the most wall runs. Empty
/// without walls.
std::optional<double> main_wall_heading(std::span<const MapPlane> planes);

}  // namespace packmap
