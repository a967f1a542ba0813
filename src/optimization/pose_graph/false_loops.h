#pragma once

#include "common/results/pose_graph.h"

namespace packmap {

/// Solves a graph whose loops nobody has verified. The result is the plain least-squares optimum of
/// the edges that agree with each other. Returns whether each edge is among those.
std::vector<bool> solve_without_false_loops(PoseGraph& graph);

}  // namespace packmap
