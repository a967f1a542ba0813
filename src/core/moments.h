#pragma once

#include "core/rotation.h"

namespace packmap {

/// Eigenvalues in increasing order, and their unit vectors as columns.
struct PrincipalAxes {
  Vector3d values;
  Matrix3d vectors;
};

PrincipalAxes principal_axes(const Matrix3d& symmetric);

/// The weighted mean and covariance of points, summed one by one.
class Moments {
 public:
  void add(const Vector3d& point, double weight = 1) {
    // Sums about the first point keep their precision far from the origin.
    if (weight_ == 0) origin_ = point;
    const Vector3d offset = point - origin_;
    weight_ += weight;
    sum_ += weight * offset;
    products_.noalias() += weight * offset * offset.transpose();
  }
  void add(const Moments& other);

  [[nodiscard]] double weight() const { return weight_; }
  [[nodiscard]] Vector3d mean() const { return origin_ + sum_ / weight_; }
  [[nodiscard]] Matrix3d covariance() const {
    return products_ / weight_ - sum_ * sum_.transpose() / square(weight_);
  }

 private:
  double weight_ = 0;
  Vector3d origin_ = Vector3d::Zero();
  Vector3d sum_ = Vector3d::Zero();
  Matrix3d products_ = Matrix3d::Zero();
};

}  // namespace packmap
