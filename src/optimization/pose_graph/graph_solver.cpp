#include "optimization/pose_graph/graph_solver.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/manifold.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <Eigen/Cholesky>

#include "packmap/error.h"

namespace packmap {
namespace {

// In standard deviations. Each solve starts from the one before.
constexpr std::array kLoopLossScales = {1e4, 30.0, 5.0};

/// inv(a_from_b) inv(world_from_a) world_from_b, as a translation and twice the vector part of a
/// quaternion, whitened.
class EdgeError {
 public:
  explicit EdgeError(const GraphEdge& edge)
      : b_from_a_(edge.a_from_b.inverse()), whitening_(edge.information.llt().matrixU()) {}

  template <class T>
  bool operator()(const T* rotation_a, const T* position_a, const T* rotation_b,
                  const T* position_b, T* residuals) const {
    using Vector = Eigen::Vector<T, 3>;
    using Rotation = Eigen::Quaternion<T>;
    const Rotation b_from_world = b_from_a_.rotation.cast<T>() * Rotation(rotation_a).conjugate();
    const Rotation turn = b_from_world * Rotation(rotation_b);
    Eigen::Vector<T, 6> error;
    error << b_from_world * (Vector(position_b) - Vector(position_a)) +
                 b_from_a_.translation.cast<T>(),
        T(turn.w() < 0.0 ? -2.0 : 2.0) * turn.vec();
    Eigen::Map<Eigen::Vector<T, 6>> whitened(residuals);
    whitened = whitening_ * error;
    return true;
  }

 private:
  Pose b_from_a_;
  Matrix6d whitening_;
};

/// The level part of world_from_body * up_in_body.
struct TiltError {
  GravityPrior prior;

  template <class T>
  bool operator()(const T* rotation, T* residuals) const {
    const Eigen::Vector<T, 3> up = Eigen::Quaternion<T>(rotation) * prior.up_in_body.cast<T>();
    residuals[0] = up.x() / prior.sigma;
    residuals[1] = up.y() / prior.sigma;
    return true;
  }
};

/// world_from_body * in_body - in_world.
struct AnchorError {
  Anchor anchor;

  template <class T>
  bool operator()(const T* rotation, const T* position, T* residuals) const {
    Eigen::Map<Eigen::Vector<T, 3>> whitened(residuals);
    whitened = (Eigen::Quaternion<T>(rotation) * anchor.in_body.cast<T>() +
                Eigen::Vector<T, 3>(position) - anchor.in_world) /
               anchor.sigma;
    whitened.z() /= anchor.height_factor;
    return true;
  }
};

void hold_in_place(PoseGraph& graph, ceres::Problem& problem) {
  for (const auto& [node, anchor] : graph.anchors) {
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<AnchorError, 3, 4, 3>(new AnchorError{anchor}), nullptr,
        graph.nodes[node].rotation.coeffs().data(), graph.nodes[node].translation.data());
  }
  if (!graph.anchors.empty()) return;
  problem.SetParameterBlockConstant(graph.nodes[0].rotation.coeffs().data());
  problem.SetParameterBlockConstant(graph.nodes[0].translation.data());
}

}  // namespace

void solve_with_loss(PoseGraph& graph, double loop_loss_scale) {
  ceres::Problem problem;
  for (Pose& node : graph.nodes) {
    problem.AddParameterBlock(node.rotation.coeffs().data(), 4, new ceres::EigenQuaternionManifold);
    problem.AddParameterBlock(node.translation.data(), 3);
  }
  hold_in_place(graph, problem);
  for (const GraphEdge& edge : graph.edges) {
    Pose& a = graph.nodes[edge.a];
    Pose& b = graph.nodes[edge.b];
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<EdgeError, 6, 4, 3, 4, 3>(new EdgeError(edge)),
        edge.is_loop ? new ceres::CauchyLoss(loop_loss_scale) : nullptr, a.rotation.coeffs().data(),
        a.translation.data(), b.rotation.coeffs().data(), b.translation.data());
  }
  for (const GravityPrior& prior : graph.gravity) {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<TiltError, 2, 4>(new TiltError{prior}),
                             nullptr, graph.nodes[prior.node].rotation.coeffs().data());
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.initial_trust_region_radius = 1e12;
  options.max_num_iterations = 100;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable())
    throw DataError("the pose graph has no solution: " + summary.message);
}

void solve(PoseGraph& graph) {
  if (graph.anchors.empty() && std::ranges::none_of(graph.edges, &GraphEdge::is_loop)) return;
  for (const double scale : kLoopLossScales) solve_with_loss(graph, scale);
}

Vector6d whitened_error(const PoseGraph& graph, const GraphEdge& edge) {
  const Pose& a = graph.nodes[edge.a];
  const Pose& b = graph.nodes[edge.b];
  Vector6d residuals;
  const EdgeError error(edge);
  error(a.rotation.coeffs().data(), a.translation.data(), b.rotation.coeffs().data(),
        b.translation.data(), residuals.data());
  return residuals;
}

}  // namespace packmap
