#pragma once

#include <array>
#include "common/geometry/rotation.h"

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
  [[gnu::always_inline]] void add(const Vector3d& point, double weight = 1) {
    // Sums about the first point keep their precision far from the origin.
    if (weight_ == 0) origin_ = point;
    const std::array offset{point.x() - origin_.x(), point.y() - origin_.y(),
                            point.z() - origin_.z()};
    weight_ += weight;
    for (int row = 0, entry = 0; row < 3; ++row) {
      sum_[row] += weight * offset[row];
      for (int column = row; column < 3; ++column)
        products_[entry++] += weight * offset[row] * offset[column];
    }
  }
  void add(const Moments& other);

  [[nodiscard]] double weight() const { return weight_; }
  [[nodiscard]] Vector3d mean() const { return origin_ + sum_ / weight_; }
  [[nodiscard]] Matrix3d covariance() const;

 private:
  double weight_ = 0;
  Vector3d origin_ = Vector3d::Zero();
  Vector3d sum_ = Vector3d::Zero();
  std::array<double, 6> products_{};  ///< the upper triangle, row by row
};

}  // namespace packmap
