#pragma once

#include <functional>

#include "common/geometry/rotation.h"

namespace packmap {

// For problems of a few unknowns, some of which may be unobservable.

/// Residuals of unit variance, as a function of a step from the present estimate.
using StepResiduals = std::function<VectorXd(const VectorXd& step)>;

struct ObservabilityLimits {
  /// A direction is unobservable if its standard deviation is over this,
  double max_sigma = 1;
  /// or over this many times the smallest.
  double max_ratio = 1e6;
};

struct TruncatedStep {
  VectorXd step;
  MatrixXd covariance;    ///< within the observable directions
  MatrixXd unobservable;  ///< unit vectors, as columns
};

/// Minimises the squared residuals by Ceres, with numerical derivatives, along the eigenvectors of
/// J'J that are observable. The step has no part along the others.
TruncatedStep solve_observable(const StepResiduals& residuals, Eigen::Index unknowns,
                               const ObservabilityLimits& limits, int max_iterations);

/// The square roots of Cauchy's weights, for residuals in standard deviations.
inline VectorXd robust_scales(const VectorXd& residuals) {
  return (1 + residuals.array().square() / 6).rsqrt();
}

}  // namespace packmap
