#pragma once

#include "common/base/progress.h"
#include "common/results/submap.h"
#include "mapping/dynamic_removal/transient_map.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

struct SubmapOptions {
  /// In m. It is about the thickness of an inner wall.
  double min_voxel = 0.15;
  /// Of the median range, so that a voxel gets enough returns in a street too.
  double voxel_per_range = 0.04;
  /// Farther returns are too sparse for a normal.
  double max_range_in_voxels = 100;
  /// Standing still for longer adds nothing new.
  Duration max_leg_time = std::chrono::seconds(30);
};

/// Metres walked from one submap to the next.
constexpr double kSubmapSpacing = 3;

/// A voxel that suits the ranges: small in a corridor, and large in a street.
double submap_voxel_for(const PosedScans& posed, const SubmapOptions& options = {});

/// Each submap is of the scans along three times kSubmapSpacing.
std::vector<Submap> build_submaps(const PosedScans& posed, double voxel,
                                  const Progress& progress = {},
                                  const TransientMap& left_out = TransientMap(),
                                  const SubmapOptions& options = {});

}  // namespace packmap
