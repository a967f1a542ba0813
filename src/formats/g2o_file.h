#pragma once

#include "core/pose_graph.h"
#include "formats/files.h"

namespace packmap {

/// As VERTEX_SE3:QUAT and EDGE_SE3:QUAT lines. The format has no place for the gravity priors.
void write_g2o(const Path& path, const PoseGraph& graph);

}  // namespace packmap
