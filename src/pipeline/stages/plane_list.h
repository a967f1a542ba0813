#pragma once

#include "io/files/files.h"
#include "optimization/batch/model.h"

namespace packmap {

/// Writes planes.json.
void write_plane_list(const Path& path, const std::vector<Surface>& surfaces,
                      const Pose& site_from_world, const std::vector<double>& residuals_by_second);

}  // namespace packmap
