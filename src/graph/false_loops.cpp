#include "graph/false_loops.h"

#include <map>
#include "core/statistics.h"
#include "graph/graph_solver.h"
#include <utility>

namespace packmap {
namespace {

constexpr size_t kCycleNodes = 6;
constexpr double kCycleTurnError = radians(20);
constexpr double kCycleErrorInSteps = 1.5;
// Files state their information on any scale, so a loop is judged against the others' errors.
constexpr double kGateInLargeErrors = 150;
constexpr double kNoLoss = 1e6;
constexpr int kMostGatingRounds = 10;

GraphEdge forwards(GraphEdge edge) {
  if (edge.a < edge.b) return edge;
  return {edge.b, edge.a, edge.a_from_b.inverse(), edge.information, edge.is_loop};
}

/// The odometry, and the loops that close a short cycle with another. False ones hardly ever do.
std::vector<bool> corroborated_edges(const PoseGraph& graph) {
  std::multimap<size_t, GraphEdge> loops;
  std::vector<Pose> path(graph.nodes.size());
  std::vector<double> steps;
  for (const GraphEdge& given : graph.edges) {
    const GraphEdge edge = forwards(given);
    if (edge.is_loop) loops.emplace(edge.a, edge);
    if (edge.is_loop) continue;
    path[edge.b] = edge.a_from_b;
    steps.push_back(edge.a_from_b.translation.norm());
  }
  std::partial_sum(path.begin(), path.end(), path.begin(), std::multiplies());
  const double reach = kCycleErrorInSteps * quantile(steps, 0.75);
  std::vector<bool> trusted;
  for (const GraphEdge& given : graph.edges) {
    const GraphEdge one = forwards(given);
    const auto closes = [&](const auto& entry) {
      const GraphEdge& other = entry.second;
      if (std::max(one.b, other.b) > std::min(one.b, other.b) + kCycleNodes ||
          (one.a == other.a && one.b == other.b))
        return false;
      const Pose cycle = one.a_from_b.inverse() * path[one.a].inverse() * path[other.a] *
                         other.a_from_b * path[other.b].inverse() * path[one.b];
      return cycle.translation.norm() < reach &&
             log_rotation(cycle.rotation).norm() < kCycleTurnError;
    };
    trusted.push_back(!one.is_loop ||
                      std::any_of(loops.lower_bound(std::max(one.a, kCycleNodes) - kCycleNodes),
                                  loops.upper_bound(one.a + kCycleNodes), closes));
  }
  return trusted;
}

void solve_part(PoseGraph& graph, const std::vector<bool>& used, double loss_scale) {
  PoseGraph part{.nodes = graph.nodes};
  for (size_t i = 0; i < used.size(); ++i) {
    if (used[i]) part.edges.push_back(graph.edges[i]);
  }
  solve_with_loss(part, loss_scale);
  graph.nodes = std::move(part.nodes);
}

double large_error(const PoseGraph& graph, const std::vector<bool>& used) {
  std::vector<double> errors;
  for (size_t i = 0; i < used.size(); ++i) {
    if (used[i] && graph.edges[i].is_loop) errors.push_back(chi_square(graph, graph.edges[i]));
  }
  return std::max(quantile(errors, 0.9), 1e-6);
}

}  // namespace

std::vector<bool> solve_without_false_loops(PoseGraph& graph) {
  std::vector<bool> used = corroborated_edges(graph);
  const auto loops = std::ranges::count_if(graph.edges, &GraphEdge::is_loop);
  // Where most loops stand alone, standing alone says nothing.
  if (2 * std::count(used.begin(), used.end(), false) > loops) used.assign(used.size(), true);
  solve_part(graph, used, 30);
  solve_part(graph, used, 3 * std::sqrt(large_error(graph, used)));
  for (int round = 0; round < kMostGatingRounds; ++round) {
    const double gate = kGateInLargeErrors * large_error(graph, used);
    std::vector<bool> agreeing;
    for (const GraphEdge& edge : graph.edges)
      agreeing.push_back(!edge.is_loop || chi_square(graph, edge) < gate);
    if (std::exchange(used, agreeing) == agreeing && round > 0) break;
    solve_part(graph, used, kNoLoss);
  }
  return used;
}

}  // namespace packmap
