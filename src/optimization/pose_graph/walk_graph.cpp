#include "optimization/pose_graph/walk_graph.h"

#include <queue>

#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "common/geometry/path_bending.h"
#include "common/geometry/pieces.h"
#include "optimization/pose_graph/graph_solver.h"

namespace packmap {
namespace {

constexpr double kOrdinaryDriftFactor = 4;
// An unconstrained stretch counts as this many metres for each metre of uncertainty that it adds.
constexpr double kMetresPerUnconstrainedSigma = 30;

// Across a break, an edge only keeps a piece from floating. Pieces are laid out before the search.
constexpr double kBreakSigma = 10;
constexpr double kBreakSigmaRad = 1;
constexpr double kMetresPerBreak = 60;

/// How much the uncertainty grew. Where it shrank, the filter corrected its path by as much.
Matrix3d covariance_change(const std::vector<TimedCovariance>& covariances, Time from, Time to) {
  const PrincipalAxes axes =
      principal_axes((covariance_at(covariances, to) - covariance_at(covariances, from))
                         .bottomRightCorner<3, 3>());
  return axes.vectors * axes.values.cwiseAbs().asDiagonal() * axes.vectors.transpose();
}

}  // namespace

WalkGraph::WalkGraph(const Odometry& odometry, std::vector<Time> node_times,
                     const OdometryDriftOptions& options)
    : options_(options), odometry_(odometry), times_(std::move(node_times)) {
  times_.insert(times_.end(), {odometry.trajectory.span().begin, odometry.trajectory.span().end});
  std::erase_if(times_, [&](Time time) { return meets_a_break(odometry.breaks, {time, time}); });
  for (const TimeRange gap : odometry.breaks) times_.insert(times_.end(), {gap.begin, gap.end});
  std::ranges::sort(times_);
  times_.erase(std::ranges::unique(times_).begin(), times_.end());
  for (size_t node = 0; node < times_.size(); ++node) {
    const Pose& pose = graph_.nodes.emplace_back(odometry.trajectory.at(times_[node]));
    if (odometry.knows_gravity)
      graph_.gravity.push_back(
          {node, pose.rotation.conjugate() * Vector3d::UnitZ(), options_.tilt});
    if (node > 0) add_odometry_edge(node);
  }
}

void WalkGraph::add_odometry_edge(size_t later) {
  const Pose step = graph_.nodes[later - 1].inverse() * graph_.nodes[later];
  if (meets_a_break(odometry_.breaks, {times_[later - 1], times_[later]})) {
    graph_.edges.push_back({.a = later - 1,
                            .b = later,
                            .a_from_b = step,
                            .information = edge_information(kBreakSigma, kBreakSigmaRad),
                            .is_loop = false});
    variances_.push_back(variances_.back() + square(kBreakSigma));
    edge_lengths_.push_back(kMetresPerBreak);
    return;
  }
  const double metres = step.translation.norm() + 1e-3 +
                        options_.speed_at_rest * to_seconds(times_[later] - times_[later - 1]);
  const Matrix3d change =
      covariance_change(odometry_.covariances, times_[later - 1], times_[later]);
  const Matrix3d world_from_body = graph_.nodes[later].rotation.toRotationMatrix();
  const Matrix3d covariance = world_from_body.transpose() * change * world_from_body +
                              square(options_.position) * metres * Matrix3d::Identity();
  const double heading_growth = (covariance_at(odometry_.covariances, times_[later]) -
                                 covariance_at(odometry_.covariances, times_[later - 1]))(2, 2);
  Matrix6d information =
      Matrix6d::Identity() / std::max(square(options_.rotation) * metres, heading_growth);
  information.topLeftCorner<3, 3>() = covariance.inverse();
  graph_.edges.push_back(
      {.a = later - 1, .b = later, .a_from_b = step, .information = information, .is_loop = false});
  variances_.push_back(variances_.back() + covariance.trace());
  edge_lengths_.push_back(metres + kMetresPerUnconstrainedSigma * std::sqrt(change.trace()));
}

size_t WalkGraph::node_at(Time time) const {
  return static_cast<size_t>(std::ranges::lower_bound(times_.begin(), times_.end() - 1, time) -
                             times_.begin());
}

void WalkGraph::add_loop(const Loop& loop) {
  const GraphEdge edge{.a = node_at(loop.time_a),
                       .b = node_at(loop.time_b),
                       .a_from_b = loop.a_from_b,
                       .information = edge_information(loop.sigma_m, loop.sigma_rad),
                       .is_loop = true};
  if (edge.a == edge.b) return;
  graph_.edges.push_back(edge);
  edge_lengths_.push_back(0);
}

void WalkGraph::add_anchor(const Anchor& anchor) {
  const size_t node = node_at(anchor.time);
  graph_.anchors.push_back(anchor_at_node(node, times_[node], anchor, odometry_.trajectory));
}

double WalkGraph::measure_drift_factor() const {
  std::vector<double> factors;
  for (const GraphEdge& edge : graph_.edges) {
    if (!edge.is_loop ||
        piece_at(odometry_.breaks, times_[edge.a]) != piece_at(odometry_.breaks, times_[edge.b]))
      continue;
    const double gap =
        loop_gap({times_[edge.a], times_[edge.b], edge.a_from_b}, odometry_.trajectory);
    factors.push_back(gap / std::sqrt(std::abs(variances_[edge.b] - variances_[edge.a])));
  }
  return std::max(median(factors), 1.0);
}

void WalkGraph::solve() {
  const double before = std::exchange(drift_factor_, measure_drift_factor());
  for (GraphEdge& edge : graph_.edges) {
    if (!edge.is_loop) edge.information *= square(before / drift_factor_);
  }
  packmap::solve(graph_);
}

std::vector<double> WalkGraph::drift_distances(size_t from) const {
  std::vector<std::vector<std::pair<double, size_t>>> neighbours(times_.size());
  for (size_t i = 0; i < graph_.edges.size(); ++i) {
    const double length =
        edge_lengths_[i] * std::clamp(drift_factor_ / kOrdinaryDriftFactor, 1.0, 8.0);
    neighbours[graph_.edges[i].a].emplace_back(length, graph_.edges[i].b);
    neighbours[graph_.edges[i].b].emplace_back(length, graph_.edges[i].a);
  }
  std::vector<double> distances(times_.size(), std::numeric_limits<double>::infinity());
  using Visit = std::pair<double, size_t>;
  std::priority_queue<Visit, std::vector<Visit>, std::greater<>> open;
  for (open.emplace(0, from); !open.empty();) {
    const auto [distance, node] = open.top();
    open.pop();
    if (distance >= distances[node]) continue;
    distances[node] = distance;
    for (const auto& [length, next] : neighbours[node]) open.emplace(distance + length, next);
  }
  return distances;
}

WalkGraph solve_walk(const Odometry& odometry, std::span<const Loop> loops) {
  constexpr Duration kNodeSpacing = std::chrono::milliseconds(500);
  const TimeRange walk = odometry.trajectory.span();
  std::vector<Time> times;
  for (Time time = walk.begin; time <= walk.end; time += kNodeSpacing) times.push_back(time);
  for (const Loop& loop : loops) times.insert(times.end(), {loop.time_a, loop.time_b});
  WalkGraph graph(odometry, std::move(times));
  for (const Loop& loop : loops) graph.add_loop(loop);
  graph.solve();
  return graph;
}

Trajectory WalkGraph::full_trajectory() const {
  std::vector<PathMove> moves(times_.size());
  for (size_t node = 0; node < moves.size(); ++node)
    moves[node] = {times_[node],
                   graph_.nodes[node] * odometry_.trajectory.at(times_[node]).inverse()};
  return bent_by(odometry_.trajectory, moves);
}

}  // namespace packmap
