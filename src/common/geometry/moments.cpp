#include "common/geometry/moments.h"

#include <Eigen/Eigenvalues>

namespace packmap {

PrincipalAxes principal_axes(const Matrix3d& symmetric) {
  Eigen::SelfAdjointEigenSolver<Matrix3d> solver;
  solver.computeDirect(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

void Moments::add(const Moments& other) {
  if (other.weight_ == 0) return;
  if (weight_ == 0) origin_ = other.origin_;
  const Vector3d shift = other.origin_ - origin_;
  const Vector3d moved = other.sum_ + other.weight_ * shift;
  for (int row = 0, entry = 0; row < 3; ++row) {
    for (int column = row; column < 3; ++column, ++entry)
      products_[entry] +=
          other.products_[entry] + shift[row] * moved[column] + other.sum_[row] * shift[column];
  }
  sum_ += moved;
  weight_ += other.weight_;
}

Matrix3d Moments::covariance() const {
  const double ratio = 1 / weight_;
  Matrix3d matrix;
  for (int i = 0, entry = 0; i < 3; ++i) {
    for (int j = i; j < 3; ++j)
      matrix(i, j) = matrix(j, i) = ratio * (products_[entry++] - ratio * sum_[i] * sum_[j]);
  }
  return matrix;
}

}  // namespace packmap
