#pragma once

#include <optional>

#include "common/geometry/moments.h"

namespace packmap {

/// No beam points more surely than this, so far returns are noisier in all directions.
constexpr double kBeamPointingSigma = 0.0008;

/// A surfel with its uncertainty: the plane fitted to the returns of one voxel.
struct Patch {
  Vector3d centre;
  Vector3d normal;  ///< towards the side from which it was seen
  /// The two axes along it, each divided by the points' spread that way.
  Eigen::Matrix<float, 2, 3> per_spread;
  float roughness = 0;        ///< the variance across it that range noise does not explain
  float centre_variance = 0;  ///< the variance of its centre

  [[nodiscard]] double distance(const Vector3d& point) const { return normal.dot(point - centre); }
  /// The squared Mahalanobis distance of the point from the centre, within the plane.
  [[nodiscard]] double leverage(const Vector3d& point) const {
    return (per_spread * (point - centre).cast<float>()).squaredNorm();
  }
};

/// The returns in one voxel.
class PatchSums {
 public:
  /// `direction` is the beam's, a unit vector.
  void add(const Vector3d& point, const Vector3f& direction, double range) {
    ranges_ += static_cast<float>(range);
    moments_.add(point);
    beams_.noalias() += direction * direction.transpose();
    last_direction_ = direction;
  }

  [[nodiscard]] const Moments& moments() const { return moments_; }

  /// Empty unless the returns spread over a plane, and that is not just the plane of their beams.
  [[nodiscard]] std::optional<Patch> fit(double voxel, double range_noise) const;

 private:
  Moments moments_;
  Eigen::Matrix3f beams_ = Eigen::Matrix3f::Zero();
  float ranges_ = 0;
  Vector3f last_direction_ = Vector3f::Zero();
};

/// Voxels come in this many sizes, each twice the one before.
constexpr int kVoxelLevels = 4;

/// Added to points, so that no surface lies between the voxels of two sizes at once.
inline Vector3d grid_shift(int level, double voxel) {
  return voxel * (level + 1) * Vector3d(0.236, 0.382, 0.309);
}

}  // namespace packmap
