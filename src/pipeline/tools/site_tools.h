#pragma once

#include "io/files/files.h"
#include "packmap/stages.h"
#include "pipeline/work/option.h"

namespace packmap {

struct LocalizeOptions {
  std::optional<std::array<double, 3>> start;
  double wall_sigma_m = 0.03;
  double unit_m = 0;
  /// Such as "old walls=0.1,furniture=off", for the layers of a blueprint.
  std::string layer_sigmas;
};

struct MergeOptions {
  double voxel_m = 0.02;
  bool skip_unjoined = false;
  /// Only finds this walk's overlaps with those before it, and keeps them for the merge.
  std::string only_match;
};

/// Writes trajectory.tum and changes.csv into `output`.
StageReport run_localize(const Path& map, const Path& work, const Path& output,
                         const LocalizeOptions& options, const RunControl& control);
StageReport run_merge(const Path& folder, const std::vector<Path>& works,
                      const MergeOptions& options, const RunControl& control);

OptionTable options_of(LocalizeOptions& options);
OptionTable options_of(MergeOptions& options);

}  // namespace packmap
