#pragma once

#include "common/results/floor_plan.h"
#include "io/files/files.h"

namespace packmap {

/// As lines on the layer WALLS, in metres, in the R12 form that every CAD program reads.
void write_dxf(const Path& path, const std::vector<WallLine>& walls, double height);

struct Drawing {
  std::vector<WallLine> lines;      ///< in the drawing's unit, and facing either way
  std::vector<std::string> layers;  ///< of each line, in lower case
  double metres_per_unit = 0;       ///< 0 if the file does not say
};

/// The straight parts of the lines and polylines in a text DXF's model space.
Drawing read_dxf(const Path& path);

}  // namespace packmap
