#pragma once

#include "io/clouds/point_writer.h"
#include "pipeline/stages/map_points.h"

namespace packmap {

/// Where the two results of `write_cloud` are being written.
struct CloudDrafts {
  Path cloud;
  Path plans;
  size_t points = 0;
};

/// cloud.ply and the plans. `also` gets the points as they go into the file, and may be empty.
CloudDrafts write_cloud(const LocalMap& map, const CloudOptions& options, StageRun& run,
                        const PointSink& also = {}, const WalkVisitor& visit = {});

/// To the options' `output`.
void export_cloud(const LocalMap& map, const CloudOptions& options, StageRun& run);

/// Of cloud.ply.
CloudFileOptions file_options_of(const LocalMap& map, const CloudOptions& options);

}  // namespace packmap
