#pragma once

#include "core/pose_graph.h"

namespace packmap {

/// Moves the nodes to the optimum. Loops pull fully at first, so that any drift
/// closes, and then less and less if they still disagree with the rest.
/// Throws DataError if the solver fails.
void solve(PoseGraph& graph);

/// The squared Mahalanobis length of an edge's error.
double chi_square(const PoseGraph& graph, const GraphEdge& edge);

}  // namespace packmap
