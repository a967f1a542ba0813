#include "core/moments.h"

#include <Eigen/Eigenvalues>

namespace packmap {

PrincipalAxes principal_axes(const Matrix3d& symmetric) {
  Eigen::SelfAdjointEigenSolver<Matrix3d> solver;
  solver.computeDirect(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

void Moments::add(const Moments& other) {
  if (other.weight_ == 0) return;
  add(other.mean(), other.weight_);
  products_ += other.weight_ * other.covariance();
}

}  // namespace packmap
