#pragma once

#include <limits>
#include <optional>

#include "common/geometry/moments.h"

namespace packmap {

/// The least-squares plane of some points.
struct PlaneFit {
  Vector3d centroid;
  PrincipalAxes axes;  ///< of their covariance: across the plane, then the two along it

  explicit PlaneFit(const Moments& moments)
      : centroid(moments.mean()), axes(principal_axes(moments.covariance())) {}

  [[nodiscard]] Vector3d normal() const { return axes.vectors.col(0); }
  /// The standard deviation of the points across the plane.
  [[nodiscard]] double thickness() const { return std::sqrt(std::max(axes.values[0], 0.0)); }
  [[nodiscard]] Vector3d projected(const Vector3d& point) const {
    return point - normal() * normal().dot(point - centroid);
  }
};

/// When points count as a flat surface, and not as a lump or a line.
struct FlatnessTest {
  double min_points = 0;
  double max_thickness = std::numeric_limits<double>::infinity();
  /// The standard deviation along the plane, in its narrower direction.
  double min_spread = 0;
  /// The variance in that direction, over the variance across the plane.
  double min_variance_ratio = 0;
};

inline std::optional<PlaneFit> fit_if_flat(const Moments& moments, const FlatnessTest& test) {
  if (moments.weight() < test.min_points) return std::nullopt;
  const PlaneFit fit(moments);
  const Vector3d& variances = fit.axes.values;
  const bool is_flat = variances[0] <= square(test.max_thickness) &&
                       variances[1] >= square(test.min_spread) &&
                       variances[1] >= test.min_variance_ratio * variances[0];
  return is_flat ? std::optional(fit) : std::nullopt;
}

}  // namespace packmap
