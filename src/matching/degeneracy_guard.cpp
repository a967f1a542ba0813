#include "matching/degeneracy_guard.h"

#include <Eigen/Eigenvalues>

namespace packmap {
namespace {

// Noise in the normals of a blank corridor alone gives about a third of this.
constexpr double kLeastInformationPerPoint = 0.003;

}  // namespace

void RigidEquations::add(const Vector3d& lever, const Vector3d& normal, double distance,
                         double weight) {
  Vector6d row;
  row << lever.cross(normal), normal;
  hessian_.noalias() += weight * row * row.transpose();
  gradient_ += weight * distance * row;
  weight_ += weight;
  squared_levers_ += weight * lever.squaredNorm();
}

RigidEquations::Solution RigidEquations::solve_guarded() const {
  if (!(squared_levers_ > 0)) return {Vector6d::Zero(), 6};
  Vector6d scale = Vector6d::Ones();
  // A turn about the long axis of a scene moves its points by far less than their distance.
  scale.head<3>().setConstant(3 * std::sqrt(weight_ / squared_levers_));
  const Eigen::SelfAdjointEigenSolver<Matrix6d> eigen(scale.asDiagonal() * hessian_ *
                                                      scale.asDiagonal() / weight_);
  const Vector6d gradient = scale.cwiseProduct(gradient_) / weight_;
  Solution solution;
  for (int i = 0; i < 6; ++i) {
    const Vector6d direction = eigen.eigenvectors().col(i);
    if (eigen.eigenvalues()[i] < kLeastInformationPerPoint) {
      ++solution.degenerate_directions;
    } else {
      solution.step -=
          scale.cwiseProduct(direction) * direction.dot(gradient) / eigen.eigenvalues()[i];
    }
  }
  return solution;
}

}  // namespace packmap
