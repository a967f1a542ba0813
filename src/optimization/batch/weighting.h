#pragma once

#include "optimization/batch/adjustment.h"

namespace packmap {

/// cost = factor * scale^2 * log(1 + r^2 / scale^2), which is factor * r^2 for a small residual.
struct CauchyLoss {
  double factor = 0;
  double scale = 1;  ///< may be infinite

  /// For iteratively reweighted least squares: the derivative of the cost by r^2.
  [[nodiscard]] double weight(double residual) const {
    return factor / (1 + square(residual / scale));
  }
  [[nodiscard]] double cost(double residual) const {
    return factor * (std::isinf(scale) ? square(residual)
                                       : square(scale) * std::log1p(square(residual / scale)));
  }
};

/// Of a point with this noise on that surface, in metres.
CauchyLoss point_loss(double sigma, double surface_noise, const Surface& surface);

/// How much each residual of the adjustment counts. Its arguments must outlive it.
class Weighting {
 public:
  Weighting(const Model& model, std::span<const ImuSample> imu, const AdjustmentSettings& settings);

  [[nodiscard]] CauchyLoss of_point(const Correspondence& correspondence, size_t point) const;
  /// Of the gyro's rows, and of the accelerometer's. The factor is 0 for those that are left out.
  [[nodiscard]] std::array<CauchyLoss, 2> of_imu(Time time) const;
  /// Tight only where the gyro, or the accelerometer, tells nothing of this interval.
  [[nodiscard]] Vector6d smoothness_sigmas(TimeRange interval) const;
  /// Of the step from the bias of that time to the next.
  [[nodiscard]] Vector6d bias_walk_sigmas(TimeRange earlier) const;

 private:
  const Model& model_;
  std::span<const ImuSample> imu_;
  const AdjustmentSettings& settings_;
  Vector2d imu_sigmas_;
};

}  // namespace packmap
