#include "features/visual/feature_ranges.h"

#include <Eigen/LU>
#include <algorithm>

#include "common/base/statistics.h"
#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

constexpr double kNeighbourAngle = radians(2.5);
constexpr size_t kMinNeighbours = 5;
constexpr size_t kMaxNeighbours = 12;
constexpr double kMaxRangeScatter = 0.02;

// The fit's variance at the feature, in that of one point. More means that it lies outside them.
constexpr double kMaxRangeLeverage = 1;

/// On a plane, the inverse range is linear in the direction. 0 if the points show no plane.
double range_along(const Vector3d& bearing, std::span<const Vector3d> points) {
  Matrix3d hessian = 1e-9 * Matrix3d::Identity();
  Vector3d sum = Vector3d::Zero();
  for (const Vector3d& point : points) {
    hessian += point * point.transpose() / point.squaredNorm();
    sum += point / point.squaredNorm();
  }
  const Matrix3d covariance = hessian.inverse();
  const Vector3d plane = covariance * sum;
  double squares = 0;
  for (const Vector3d& point : points) squares += square(plane.dot(point) - 1);
  const bool is_sure =
      squares < square(kMaxRangeScatter) * static_cast<double>(points.size() - 3) &&
      bearing.dot(covariance * bearing) < kMaxRangeLeverage;
  return is_sure && plane.dot(bearing) > 0 ? 1 / plane.dot(bearing) : 0;
}

}  // namespace

void assign_ranges(std::span<Feature> features, const Camera& camera,
                   std::span<const Vector3d> points) {
  VoxelMap<std::vector<Vector3d>> by_direction(2 * kNeighbourAngle);
  for (const Vector3d& point : points) {
    if (point.z() > 0) by_direction.at(point.normalized()).push_back(point);
  }
  for (Feature& feature : features) {
    const std::optional<Vector3d> bearing = bearing_of(camera, feature.pixel.cast<double>());
    if (!bearing) continue;
    const auto angle_to = [&](const Vector3d& point) {
      return (point.normalized() - *bearing).norm();
    };
    std::vector<Vector3d> near;
    by_direction.for_voxels_near(*bearing, kNeighbourAngle, [&](const Voxel& voxel) {
      if (const auto* some = by_direction.find(voxel))
        std::ranges::copy_if(*some, std::back_inserter(near), [&](const Vector3d& point) {
          return angle_to(point) < kNeighbourAngle;
        });
    });
    if (near.size() < kMinNeighbours) continue;
    const size_t count = std::min(near.size(), kMaxNeighbours);
    std::ranges::nth_element(near, near.begin() + static_cast<ptrdiff_t>(count - 1), {}, angle_to);
    feature.range = static_cast<float>(range_along(*bearing, std::span(near).first(count)));
  }
}

}  // namespace packmap
