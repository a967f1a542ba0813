#pragma once

#include <functional>

#include "common/geometry/rotation.h"

namespace packmap {

// For problems of a few unknowns, where a solver library would hide what is unobservable.

/// Residuals as a function of a step from the present estimate.
using StepResiduals = std::function<VectorXd(const VectorXd& step)>;

/// By central differences.
MatrixXd jacobian_of(const StepResiduals& residuals, Eigen::Index unknowns);

struct TruncatedStep {
  VectorXd step;
  /// Within the directions that were solved, for residuals of unit variance.
  MatrixXd covariance;
  /// Unit vectors as columns: the directions that were left alone.
  MatrixXd unseen;
};

/// A Gauss-Newton step by a truncated decomposition. It leaves alone the directions whose standard
/// deviation would be over `max_sigma`, or over `max_ratio` times the least.
TruncatedStep truncated_step(const MatrixXd& jacobian, const VectorXd& residuals, double max_sigma,
                             double max_ratio);

/// The square roots of Cauchy's weights, for residuals in standard deviations.
inline VectorXd robust_scales(const VectorXd& residuals) {
  return (1 + residuals.array().square() / 6).rsqrt();
}

}  // namespace packmap
