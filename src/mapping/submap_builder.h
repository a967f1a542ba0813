#pragma once

#include "core/progress.h"
#include "core/submap.h"
#include "mapping/scan_projection.h"

namespace packmap {

/// One submap every `spacing` metres, each of the scans along three times that distance.
std::vector<Submap> build_submaps(const Survey& survey, double spacing, double voxel,
                                  const Progress& progress = {});

}  // namespace packmap
