#pragma once

#include <optional>

#include "common/geometry/moments.h"

namespace packmap {

/// No beam points more surely than this, so far returns are noisier in all directions.
constexpr double kBeamPointingSigma = 0.0008;

/// A surfel with its uncertainty: the plane fitted to the returns of one voxel, or an upright
/// cylinder if they lie on a pole or a trunk.
struct Patch {
  Vector3d centre;  ///< of a cylinder, on its axis
  Vector3d normal;  ///< towards the side from which it was seen
  /// The two axes along it, each divided by the points' spread that way. The second is the longer.
  Eigen::Matrix<float, 2, 3> per_spread;
  float roughness = 0;        ///< the variance across it that range noise does not explain
  float centre_variance = 0;  ///< the variance of its centre
  float radius = 0;           ///< 0 for a plane

  [[nodiscard]] Vector3d normal_at(const Vector3d& point) const {
    if (radius == 0) return normal;
    const Vector3d axis = per_spread.row(1).normalized().cast<double>();
    return (point - centre - axis * axis.dot(point - centre)).normalized();
  }
  /// The squared Mahalanobis distance of the point from the centre, along the surface.
  [[nodiscard]] double leverage(const Vector3d& point) const {
    const Vector2f spreads = per_spread * (point - centre).cast<float>();
    return radius == 0 ? spreads.squaredNorm() : square(spreads[1]);
  }
};

/// The returns in one voxel.
class PatchSums {
 public:
  /// `direction` is the beam's, a unit vector.
  [[gnu::flatten]] void add(const Vector3d& point, const Vector3f& direction, double range) {
    ranges_ += static_cast<float>(range);
    moments_.add(point);
    beams_.noalias() += direction * direction.transpose();
    direction_sum_ += direction;
    last_direction_ = direction;
  }
  [[nodiscard]] const Moments& moments() const { return moments_; }

  /// Empty unless the returns spread over a plane, and that is not just the plane of their beams.
  [[nodiscard]] std::optional<Patch> fit(double voxel, double range_noise) const;
  /// Empty unless they lie on a thin upright thing that stands free within the voxel.
  [[nodiscard]] std::optional<Patch> fit_pole(const Eigen::AlignedBox3d& voxel,
                                              double range_noise) const;
  /// Empty unless level beams drew them as a line. It then stands for an upright surface, but only
  /// at that very height.
  [[nodiscard]] std::optional<Patch> fit_level_line(double voxel, double range_noise) const;

 private:
  Moments moments_;
  Eigen::Matrix3f beams_ = Eigen::Matrix3f::Zero();
  float ranges_ = 0;
  Vector3f direction_sum_ = Vector3f::Zero();
  Vector3f last_direction_ = Vector3f::Zero();
};

/// Voxels come in this many sizes, each twice the one before.
constexpr int kVoxelLevels = 4;

/// Added to points, so that no surface lies between the voxels of two sizes at once.
inline Vector3d grid_shift(int level, double voxel) {
  return voxel * (level + 1) * Vector3d(0.236, 0.382, 0.309);
}

}  // namespace packmap
