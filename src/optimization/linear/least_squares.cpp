#include "optimization/linear/least_squares.h"

#include <Eigen/Eigenvalues>

namespace packmap {

MatrixXd jacobian_of(const StepResiduals& residuals, Eigen::Index unknowns) {
  constexpr double kNudge = 1e-5;
  MatrixXd jacobian;
  for (Eigen::Index i = 0; i < unknowns; ++i) {
    const VectorXd nudge = kNudge * VectorXd::Unit(unknowns, i);
    const VectorXd column = (residuals(nudge) - residuals(-nudge)) / (2 * kNudge);
    jacobian.conservativeResize(column.size(), unknowns);
    jacobian.col(i) = column;
  }
  return jacobian;
}

TruncatedStep truncated_step(const MatrixXd& jacobian, const VectorXd& residuals, double max_sigma,
                             double max_ratio) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(jacobian.transpose() * jacobian);
  const VectorXd& values = eigen.eigenvalues();
  const double least = std::max(1 / square(max_sigma), values.maxCoeff() / square(max_ratio));
  const Eigen::Index seen = (values.array() > least).count();
  const MatrixXd axes = eigen.eigenvectors().rightCols(seen);
  const MatrixXd covariance =
      axes * values.tail(seen).cwiseInverse().asDiagonal() * axes.transpose();
  return {-covariance * (jacobian.transpose() * residuals), covariance,
          eigen.eigenvectors().leftCols(values.size() - seen)};
}

}  // namespace packmap
