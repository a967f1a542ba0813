#include "optimization/linear/least_squares.h"

#include <ceres/ceres.h>

#include <Eigen/Eigenvalues>

namespace packmap {
namespace {

/// The residuals at the step axes * (x - 1). Ceres differentiates with a step relative to x, and at
/// 0 that would be too fine for times, which count nanoseconds.
struct ResidualsAlong {
  const StepResiduals& residuals;
  MatrixXd axes;

  bool operator()(double const* const* x, double* values) const {
    const VectorXd all = residuals(axes * (VectorXd::Map(x[0], axes.cols()).array() - 1).matrix());
    std::ranges::copy(all, values);
    return all.allFinite();
  }
};

std::unique_ptr<ceres::CostFunction> cost_along(const StepResiduals& residuals,
                                                const MatrixXd& axes, Eigen::Index count) {
  ceres::NumericDiffOptions options;
  options.relative_step_size = 1e-5;
  auto cost =
      std::make_unique<ceres::DynamicNumericDiffCostFunction<ResidualsAlong, ceres::FORWARD>>(
          new ResidualsAlong{residuals, axes}, ceres::TAKE_OWNERSHIP, options);
  cost->AddParameterBlock(static_cast<int>(axes.cols()));
  cost->SetNumResiduals(static_cast<int>(count));
  return cost;
}

/// J'J at a step of zero; zero if the residuals cannot be evaluated.
MatrixXd information_at_zero(const StepResiduals& residuals, Eigen::Index unknowns,
                             Eigen::Index count) {
  const VectorXd x = VectorXd::Ones(unknowns);
  VectorXd values(count);
  MatrixXd transposed = MatrixXd::Zero(unknowns, count);
  const double* parameters = x.data();
  double* jacobian = transposed.data();
  if (count == 0 || !cost_along(residuals, MatrixXd::Identity(unknowns, unknowns), count)
                         ->Evaluate(&parameters, values.data(), &jacobian))
    return MatrixXd::Zero(unknowns, unknowns);
  return transposed * transposed.transpose();
}

}  // namespace

TruncatedStep solve_observable(const StepResiduals& residuals, Eigen::Index unknowns,
                               const ObservabilityLimits& limits, int max_iterations) {
  const Eigen::Index count = residuals(VectorXd::Zero(unknowns)).size();
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(
      information_at_zero(residuals, unknowns, count));
  const VectorXd& values = eigen.eigenvalues();
  const double least =
      std::max(1 / square(limits.max_sigma), values.maxCoeff() / square(limits.max_ratio));
  const Eigen::Index observable = (values.array() > least).count();
  const MatrixXd axes = eigen.eigenvectors().rightCols(observable);
  TruncatedStep result{
      .step = VectorXd::Zero(unknowns),
      .covariance = axes * values.tail(observable).cwiseInverse().asDiagonal() * axes.transpose(),
      .unobservable = eigen.eigenvectors().leftCols(unknowns - observable)};
  if (observable == 0) return result;

  VectorXd x = VectorXd::Ones(observable);
  ceres::Problem problem;
  problem.AddResidualBlock(cost_along(residuals, axes, count).release(), nullptr, x.data());
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.max_num_iterations = max_iterations;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.IsSolutionUsable()) result.step = axes * (x.array() - 1).matrix();
  return result;
}

}  // namespace packmap
