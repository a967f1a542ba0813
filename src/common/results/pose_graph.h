#pragma once

#include <vector>

#include "common/results/control_point.h"
#include "packmap/trajectory.h"

namespace packmap {

struct GraphEdge {
  size_t a = 0;
  size_t b = 0;
  Pose a_from_b;
  /// Of the translation, then the rotation vector, both in frame b.
  Matrix6d information = Matrix6d::Identity();
  /// A loop may be wrong, so it gets a robust loss.
  bool is_loop = false;
};

/// Of an edge that is equally sure along all axes.
inline Matrix6d edge_information(double sigma_m, double sigma_rad) {
  Vector6d sigmas;
  sigmas << Vector3d::Constant(sigma_m), Vector3d::Constant(sigma_rad);
  return sigmas.cwiseAbs2().cwiseInverse().asDiagonal();
}

/// Where a node's body frame has the world's z axis.
struct GravityPrior {
  size_t node = 0;
  Vector3d up_in_body = Vector3d::UnitZ();
  double sigma = 1;
};

struct NodeAnchor {
  size_t node = 0;
  Anchor anchor;
};

/// Takes an anchor from the body at its own time to the body at the node's.
inline NodeAnchor anchor_at_node(size_t node, Time node_time, Anchor anchor,
                                 const Trajectory& path) {
  anchor.in_body = path.at(node_time).inverse() * (path.at(anchor.time) * anchor.in_body);
  return {node, anchor};
}

struct PoseGraph {
  std::vector<Pose> nodes;  ///< each is world_from_body
  std::vector<GraphEdge> edges;
  std::vector<GravityPrior> gravity;
  /// If there are any, they hold the graph in place instead of its first node.
  std::vector<NodeAnchor> anchors;
};

}  // namespace packmap
