#pragma once

#include "common/results/floor_plan.h"
#include "io/files/files.h"

namespace packmap {

/// The first line of a DXF that packmap wrote.
constexpr std::string_view kOwnPlanComment = "made by packmap";

struct Drawing {
  std::vector<WallLine> lines;      ///< in the drawing's unit, and facing either way
  std::vector<std::string> layers;  ///< of each line, in lower case
  double metres_per_unit = 0;       ///< 0 if the file does not say
};

/// The straight parts of the lines and polylines in a text DXF's model space. Of one of packmap's
/// own plans, it takes only the walls.
Drawing read_dxf(const Path& path);

}  // namespace packmap
