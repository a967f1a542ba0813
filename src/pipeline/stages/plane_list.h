#pragma once

#include "io/clouds/site_frame.h"
#include "io/files/files.h"
#include "optimization/batch/model.h"

namespace packmap {

/// Writes planes.json.
void write_plane_list(const Path& path, const std::vector<Surface>& surfaces,
                      const SiteFrame& frame, const std::vector<double>& residuals_by_second);

}  // namespace packmap
