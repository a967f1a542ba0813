#include "optimization/pose_graph/pose_graph2.h"

namespace packmap {
namespace {

Eigen::Index slot_of(size_t node) { return 3 * static_cast<Eigen::Index>(node); }

}  // namespace

PoseGraph2::PoseGraph2(std::span<const Pose2> poses, std::span<const Pose2Edge> edges,
                       std::span<const Pose2Prior> priors)
    : gradient_(VectorXd::Zero(slot_of(poses.size()))) {
  std::vector<Eigen::Triplet<double, Eigen::Index>> terms;
  const auto add = [&](size_t row, size_t column, const Matrix3d& block) {
    for (int i = 0; row >= column && i < 9; ++i)
      terms.emplace_back(slot_of(row) + i % 3, slot_of(column) + i / 3, block(i));
  };
  for (const auto& [node, belief] : priors) {
    add(node, node, belief.information);
    gradient_.segment<3>(slot_of(node)) += belief.information * (poses[node] - belief.pose);
  }
  for (const auto& [a, b, measured] : edges) {
    const Pose2 a_from_b = poses[a].inverse() * poses[b];
    Matrix3d jacobian_b = Matrix3d::Identity();
    jacobian_b.topLeftCorner<2, 2>() = poses[a].rotation().transpose();
    Matrix3d jacobian_a = -jacobian_b;
    jacobian_a.topRightCorner<2, 1>() = -turned_left(a_from_b.position);
    for (const auto& [row, jacobian_row] : {std::pair(a, jacobian_a), std::pair(b, jacobian_b)}) {
      const Matrix3d weighted = jacobian_row.transpose() * measured.information;
      add(row, a, weighted * jacobian_a);
      add(row, b, weighted * jacobian_b);
      gradient_.segment<3>(slot_of(row)) += weighted * (a_from_b - measured.pose);
    }
  }
  Eigen::SparseMatrix<double> hessian(gradient_.size(), gradient_.size());
  hessian.setFromTriplets(terms.begin(), terms.end());
  factor_.compute(hessian);
}

double PoseGraph2::step(std::span<Pose2> poses) const {
  const VectorXd steps = -factor_.solve(gradient_);
  for (size_t i = 0; i < poses.size(); ++i)
    poses[i] = Pose2::of(poses[i].values() + steps.segment<3>(slot_of(i)));
  return steps.cwiseAbs().maxCoeff();
}

Matrix3d PoseGraph2::covariance(size_t node) const {
  MatrixXd units = MatrixXd::Zero(gradient_.size(), 3);
  units.middleRows<3>(slot_of(node)).setIdentity();
  return factor_.solve(units).eval().middleRows<3>(slot_of(node));
}

}  // namespace packmap
