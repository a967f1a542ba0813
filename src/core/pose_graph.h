#pragma once

#include <vector>

#include "core/control_point.h"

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

struct PoseGraph {
  std::vector<Pose> nodes;  ///< each is world_from_body
  std::vector<GraphEdge> edges;
  std::vector<GravityPrior> gravity;
  /// If there are any, they hold the graph in place instead of its first node.
  std::vector<NodeAnchor> anchors;
};

}  // namespace packmap
