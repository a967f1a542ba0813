#include "registration/degeneracy_guard.h"

#include <Eigen/Eigenvalues>

#include "common/geometry/moments.h"

namespace packmap {
namespace {

// Noise in the normals of a blank corridor alone gives about a third of this.
constexpr double kMinInformationPerPoint = 0.003;

}  // namespace

void RigidLinearSystem::add(const Vector3d& lever, const Vector3d& normal, double distance,
                            double weight) {
  Vector6d row;
  row << lever.cross(normal), normal;
  hessian_.noalias() += weight * row * row.transpose();
  gradient_ += weight * distance * row;
  weight_ += weight;
  squared_levers_ += weight * lever.squaredNorm();
}

RigidLinearSystem::Solution RigidLinearSystem::solve_guarded() const {
  if (!(squared_levers_ > 0)) return {Vector6d::Zero(), Matrix6d::Identity()};
  Vector6d scale = Vector6d::Ones();
  // A rotation about the long axis of a scene moves its points by far less than their distance.
  scale.head<3>().setConstant(3 * std::sqrt(weight_ / squared_levers_));
  const Eigen::SelfAdjointEigenSolver<Matrix6d> eigen(scale.asDiagonal() * hessian_ *
                                                      scale.asDiagonal() / weight_);
  const Vector6d gradient = scale.cwiseProduct(gradient_) / weight_;
  Solution solution;
  for (int i = 0; i < 6; ++i) {
    const Vector6d direction = eigen.eigenvectors().col(i);
    if (eigen.eigenvalues()[i] < kMinInformationPerPoint) {
      solution.degenerate.conservativeResize(6, solution.degenerate.cols() + 1);
      solution.degenerate.rightCols<1>() = scale.cwiseProduct(direction);
    } else {
      solution.step -=
          scale.cwiseProduct(direction) * direction.dot(gradient) / eigen.eigenvalues()[i];
      solution.constrained_rotations += direction.head<3>() * direction.head<3>().transpose();
      solution.constrained_translations += direction.tail<3>() * direction.tail<3>().transpose();
    }
  }
  return solution;
}

Matrix3d RigidLinearSystem::Solution::unconstrained_translations() const {
  const PrincipalAxes sight = principal_axes(constrained_translations);
  const Vector3d is_unseen = (sight.values.array() < 0.5).cast<double>();
  return sight.vectors * is_unseen.asDiagonal() * sight.vectors.transpose();
}

void remove_degenerate(const RigidLinearSystem::Solution& guarded, MatrixXd& hessian,
                       VectorXd& gradient) {
  for (const auto& direction : guarded.degenerate.colwise()) {
    const VectorXd coupling = hessian.leftCols<6>() * direction;
    const double information = coupling.head<6>().dot(direction);
    if (!(information > 1e-12 * hessian.trace())) continue;
    gradient -= coupling * gradient.head<6>().dot(direction) / information;
    hessian -= coupling * coupling.transpose() / information;
  }
}

}  // namespace packmap
