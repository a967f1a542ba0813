#include "optimization/pose_graph/false_loops.h"

#include <map>
#include <numeric>
#include <utility>
#include "common/base/statistics.h"
#include "optimization/pose_graph/graph_solver.h"
#include "optimization/pose_graph/loop_cycle.h"

namespace packmap {
namespace {

constexpr size_t kCycleNodes = 6;
// Files state their information on any scale, so a loop is judged against the others' errors.
constexpr double kCycleInUsualMisses = 5;
constexpr double kNearInUsualMisses = 20;
constexpr double kGateInLargeErrors = 8;
constexpr double kNoLoss = 1e6;
constexpr int kMaxGatingRounds = 20;
constexpr double kNoCycle = std::numeric_limits<double>::infinity();

GraphEdge forwards(GraphEdge edge) {
  if (edge.a < edge.b) return edge;
  return {edge.b, edge.a, edge.a_from_b.inverse(), edge.information, edge.is_loop};
}

/// Short cycles of two loops and the odometry between their ends. False loops hardly ever close
/// one.
class Cycles {
 public:
  explicit Cycles(const PoseGraph& graph) : path_(graph.nodes.size()) {
    std::vector<double> steps;
    for (const GraphEdge& given : graph.edges) {
      const GraphEdge edge = forwards(given);
      if (edge.is_loop) {
        loops_.emplace(edge.a, edge);
      } else {
        path_[edge.b] = edge.a_from_b;
        steps.push_back(edge.a_from_b.translation.norm());
      }
    }
    std::partial_sum(path_.begin(), path_.end(), path_.begin(), std::multiplies());
    step_ = quantile(steps, 0.75);
  }

  /// How far an error moves a point that lies two steps away.
  [[nodiscard]] double miss(const Pose& error) const {
    return error.translation.norm() + 2 * step_ * log_rotation(error.rotation).norm();
  }

  [[nodiscard]] double min_miss(const GraphEdge& one) const {
    double least = kNoCycle;
    const auto end = loops_.upper_bound(one.a + kCycleNodes);
    for (auto entry = loops_.lower_bound(std::max(one.a, kCycleNodes) - kCycleNodes); entry != end;
         ++entry) {
      const GraphEdge& other = entry->second;
      if (std::max(one.b, other.b) > std::min(one.b, other.b) + kCycleNodes ||
          (one.a == other.a && one.b == other.b))
        continue;
      least = std::min(least, miss(cycle_error(one.a_from_b, other.a_from_b,
                                               path_[one.a].inverse() * path_[other.a],
                                               path_[other.b].inverse() * path_[one.b])));
    }
    return least;
  }

 private:
  std::multimap<size_t, GraphEdge> loops_;
  std::vector<Pose> path_;
  double step_ = 0;
};

void solve_part(PoseGraph& graph, const std::vector<bool>& used, double loss_scale) {
  PoseGraph part{.nodes = graph.nodes};
  for (size_t i = 0; i < used.size(); ++i) {
    if (used[i]) part.edges.push_back(graph.edges[i]);
  }
  solve_with_loss(part, loss_scale);
  graph.nodes = std::move(part.nodes);
}

double loop_error(const PoseGraph& graph, const std::vector<bool>& used, double ratio) {
  std::vector<double> errors;
  for (size_t i = 0; i < used.size(); ++i) {
    if (used[i] && graph.edges[i].is_loop) errors.push_back(chi_square(graph, graph.edges[i]));
  }
  return std::max(quantile(errors, ratio), 1e-6);
}

/// A true loop that stands alone may miss by the drift about it. Those that miss by little are
/// tried, and stay if that raises the total error by little: by their error before times after.
void try_near_misses(PoseGraph& graph, const std::vector<size_t>& near, double gate,
                     std::vector<bool>& used) {
  if (near.empty()) return solve_part(graph, used, kNoLoss);
  for (const size_t i : near) used[i] = true;
  PoseGraph tried = graph;
  solve_part(tried, used, kNoLoss);
  for (const size_t i : near)
    used[i] =
        whitened_error(graph, graph.edges[i]).dot(whitened_error(tried, graph.edges[i])) < gate;
  solve_part(graph, used, kNoLoss);
}

}  // namespace

std::vector<bool> solve_without_false_loops(PoseGraph& graph) {
  const Cycles cycles(graph);
  std::vector<double> misses;
  std::vector<double> of_loops;
  for (const GraphEdge& edge : graph.edges) {
    misses.push_back(edge.is_loop ? cycles.min_miss(forwards(edge)) : 0);
    if (edge.is_loop) of_loops.push_back(misses.back());
  }
  // Infinite if many loops stand alone. Then that says nothing, and all of them are tried.
  const double usual_miss = quantile(of_loops, 0.7);
  std::vector<bool> used(misses.size());
  for (size_t i = 0; i < used.size(); ++i) used[i] = misses[i] <= kCycleInUsualMisses * usual_miss;
  solve_part(graph, used, 30);
  solve_part(graph, used, 2 * std::sqrt(loop_error(graph, used, 0.8)));
  const double near = usual_miss == kNoCycle ? 0 : kNearInUsualMisses * usual_miss;
  for (int round = 0; round < kMaxGatingRounds; ++round) {
    const double gate = usual_miss == kNoCycle
                            ? square(kGateInLargeErrors) * loop_error(graph, used, 0.8)
                            : kGateInLargeErrors * loop_error(graph, used, 0.99);
    const std::vector<bool> before = used;
    std::vector<size_t> near_misses;
    for (size_t i = 0; i < used.size(); ++i) {
      const GraphEdge& edge = graph.edges[i];
      const bool is_near =
          cycles.miss(graph.nodes[edge.b].inverse() * graph.nodes[edge.a] * edge.a_from_b) < near;
      used[i] = !edge.is_loop || chi_square(graph, edge) < gate || (used[i] && is_near);
      if (!used[i] && is_near) near_misses.push_back(i);
    }
    try_near_misses(graph, near_misses, gate, used);
    if (used == before) break;
  }
  return used;
}

}  // namespace packmap
