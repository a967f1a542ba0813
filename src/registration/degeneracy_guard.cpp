#include "registration/degeneracy_guard.h"

#include <Eigen/Eigenvalues>

#include "common/geometry/moments.h"

namespace packmap {
namespace {

// Noise in the normals of a blank corridor alone gives about a third of this.
constexpr double kMinInformationPerPoint = 0.003;
constexpr double kWeakInformationPerPoint = 0.06;
constexpr double kSquareFacing = 0.5;
constexpr int kMinFacingPoints = 5;

}  // namespace

void RigidLinearSystem::add(const Vector3d& lever, const Vector3d& normal, double distance,
                            double weight) {
  Vector6d row;
  row << lever.cross(normal), normal;
  rows_.emplace_back(row.cast<float>());
  hessian_.noalias() += weight * row * row.transpose();
  gradient_ += weight * distance * row;
  weight_ += weight;
  squared_levers_ += weight * lever.squaredNorm();
}

Vector6d RigidLinearSystem::scale() const {
  Vector6d factors = Vector6d::Ones();
  // A rotation about the long axis of a scene moves its points by far less than their distance.
  factors.head<3>().setConstant(3 * std::sqrt(weight_ / squared_levers_));
  return factors;
}

void RigidLinearSystem::clear_weak_directions(Eigen::Ref<MatrixXd> jacobians) const {
  if (!(squared_levers_ > 0)) return;
  const Vector6d scale = this->scale();
  const Eigen::SelfAdjointEigenSolver<Matrix6d> eigen(scale.asDiagonal() * hessian_ *
                                                      scale.asDiagonal() / weight_);
  for (int i = 0; i < 6 && eigen.eigenvalues()[i] < kWeakInformationPerPoint; ++i) {
    const Vector6d step = scale.cwiseProduct(eigen.eigenvectors().col(i));
    const Vector6d dual = eigen.eigenvectors().col(i).cwiseQuotient(scale);
    for (auto jacobian : jacobians.colwise()) {
      const double facing = jacobian.head<6>().dot(step);
      if (std::abs(facing) < kSquareFacing) jacobian.head<6>() -= facing * dual;
    }
  }
}

bool RigidLinearSystem::is_faced(const Vector6d& direction) const {
  const Eigen::Vector<float, 6> move = direction.cast<float>();
  return std::ranges::count_if(rows_, [&](const Eigen::Vector<float, 6>& row) {
           return std::abs(row.dot(move)) > kSquareFacing;
         }) >= kMinFacingPoints;
}

RigidLinearSystem::Solution RigidLinearSystem::solve_guarded() const {
  if (!(squared_levers_ > 0)) return {Vector6d::Zero(), Matrix6d::Identity()};
  const Vector6d scale = this->scale();
  const Eigen::SelfAdjointEigenSolver<Matrix6d> eigen(scale.asDiagonal() * hessian_ *
                                                      scale.asDiagonal() / weight_);
  const Vector6d gradient = scale.cwiseProduct(gradient_) / weight_;
  Solution solution;
  for (int i = 0; i < 6; ++i) {
    const Vector6d direction = eigen.eigenvectors().col(i);
    if (eigen.eigenvalues()[i] < kMinInformationPerPoint &&
        !is_faced(scale.cwiseProduct(direction))) {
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
