#pragma once

#include "common/base/figures.h"
#include "common/results/floor_plan.h"

namespace packmap {

/// Karam's comparison with a drawn plan: the errors of angle and of distance between pairs of
/// walls, by how far apart they are. They do not depend on how the two were laid on each other,
/// and the fitted scale is reported but not applied. Both are in metres. Throws DataError if the
/// walls fit the drawing nowhere.
Figures compare_with_plan(std::vector<WallLine> walls, const std::vector<WallLine>& drawn);

}  // namespace packmap
