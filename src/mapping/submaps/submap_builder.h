#pragma once

#include "common/base/progress.h"
#include "common/results/submap.h"
#include "mapping/dynamic_removal/transient_map.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// Metres walked from one submap to the next.
constexpr double kSubmapSpacing = 3;

/// A voxel that suits the ranges: small in a corridor, and large in a street.
double submap_voxel_for(const PosedScans& posed);

/// Each submap is of the scans along three times kSubmapSpacing.
std::vector<Submap> build_submaps(const PosedScans& posed, double voxel,
                                  const Progress& progress = {}, const TransientMap& left_out = {});

}  // namespace packmap
