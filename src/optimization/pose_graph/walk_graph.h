#pragma once

#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "common/results/pose_graph.h"

namespace packmap {

/// What a front end's covariance leaves out.
struct OdometryDriftOptions {
  /// In m per square root of a metre walked.
  double position = 0.002;
  /// In rad per square root of a metre walked.
  double rotation = radians(0.01);
  /// In m/s. Standing still drifts as much as walking this slowly.
  double speed_at_rest = 0.05;
  /// In rad. How well an IMU tells the direction of gravity.
  double tilt = radians(0.1);
};

/// The pose graph of one walk: nodes at chosen times, joined by the odometry and by loops.
class WalkGraph {
 public:
  /// The odometry must outlive the graph. Its first and last times get nodes too.
  WalkGraph(const Odometry& odometry, std::vector<Time> node_times,
            const OdometryDriftOptions& options = {});

  /// The loop's times must be those of nodes.
  void add_loop(const Loop& loop);
  void add_anchor(const Anchor& anchor);
  /// If most loops show the odometry to drift more than it claims, it is trusted that much less.
  void solve();

  [[nodiscard]] size_t node_at(Time time) const;
  [[nodiscard]] const Pose& pose_at(Time time) const { return graph_.nodes[node_at(time)]; }
  [[nodiscard]] const PoseGraph& graph() const { return graph_; }

  /// From one node to each other, over the shortest chain of edges: the metres walked, with what a
  /// unconstrained stretch or poor odometry adds to the uncertainty counted as more metres.
  [[nodiscard]] std::vector<double> drift_distances(size_t from) const;

  /// The odometry at its full rate, bent to pass through the nodes.
  [[nodiscard]] Trajectory full_trajectory() const;

 private:
  void add_odometry_edge(size_t later);
  [[nodiscard]] double measure_drift_factor() const;

  OdometryDriftOptions options_;
  const Odometry& odometry_;
  std::vector<Time> times_;
  PoseGraph graph_;
  std::vector<double> edge_lengths_;
  /// Of the position, summed along the odometry up to each node.
  std::vector<double> variances_{0};
  double drift_factor_ = 1;
};

/// The solved graph of a whole walk, with nodes twice a second and at the ends of the loops.
WalkGraph solve_walk(const Odometry& odometry, std::span<const Loop> loops);

}  // namespace packmap
