#pragma once

#include "core/progress.h"
#include "core/submap.h"
#include "mapping/scan_projection.h"
#include "mapping/transient_map.h"

namespace packmap {

/// A voxel that suits the ranges: small in a corridor, and large in a street.
double submap_voxel_for(const Survey& survey);

/// One submap every `spacing` metres, each of the scans along three times that distance.
std::vector<Submap> build_submaps(const Survey& survey, double spacing, double voxel,
                                  const Progress& progress = {}, const TransientMap& left_out = {});

}  // namespace packmap
