#pragma once

#include "common/results/pose_graph.h"
#include "io/files/files.h"

namespace packmap {

/// As VERTEX_SE3:QUAT and EDGE_SE3:QUAT lines. The format has no place for the gravity priors.
void write_g2o(const Path& path, const PoseGraph& graph);

/// A graph of any origin. A planar one lies in the plane z = 0.
struct G2oFile {
  PoseGraph graph;           ///< edges between nodes that are not consecutive are its loops
  std::vector<int64_t> ids;  ///< of the nodes, in increasing order
  std::vector<std::string> edge_lines;
  bool is_planar = false;
};

/// Poses that have no vertex line are placed along the edges.
G2oFile read_g2o(const Path& path);
/// In the file's own kind of lines, with its edges as they were.
void write_g2o(const Path& path, const G2oFile& file);

}  // namespace packmap
