#pragma once

#include "common/results/pose_graph.h"

namespace packmap {

/// Graduated non-convexity: the loops start with a nearly quadratic loss, so that any drift closes,
/// and end with a Cauchy loss. Throws DataError if the solver fails.
void solve(PoseGraph& graph);

/// One solve, in which a loop pulls less once it is this many standard deviations off.
void solve_with_loss(PoseGraph& graph, double loop_loss_scale);

/// An edge's error in standard deviations.
Vector6d whitened_error(const PoseGraph& graph, const GraphEdge& edge);

inline double chi_square(const PoseGraph& graph, const GraphEdge& edge) {
  return whitened_error(graph, edge).squaredNorm();
}

}  // namespace packmap
