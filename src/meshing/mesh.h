#pragma once

#include "packmap/stages.h"
#include "pipeline/work/option.h"

namespace packmap {

struct MeshOptions {
  double voxel_m = 0.05;
  /// Its output, its crop and its frame serve the mesh.
  CloudOptions cloud;
};

OptionTable options_of(MeshOptions& options);
StageReport run_mesh(const std::filesystem::path& work, const MeshOptions& options,
                     const RunControl& control);

}  // namespace packmap
