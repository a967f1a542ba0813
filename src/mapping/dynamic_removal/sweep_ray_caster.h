#pragma once

#include "mapping/dynamic_removal/visibility.h"
#include "sensors/deskew/cloud_projection.h"

namespace packmap {

/// What one 3D sweep says of targets in the world, from an image of its nearest ranges.
class SweepRayCaster {
 public:
  SweepRayCaster(const LidarScan& cloud, CloudProjector& projector);

  void cast_rays(const PointArrays& targets, const PointBlocks& blocks,
                 std::vector<RayResult>& results) const;

 private:
  [[nodiscard]] bool may_see(const Vector3f& centre, float radius) const;
  [[nodiscard]] Visibility of(const Vector3f& target) const;

  /// The bearing and the elevation, as column and row.
  [[nodiscard]] static Eigen::Vector2i pixel_of(const Eigen::Vector4f& in_lidar, float range);
  [[nodiscard]] Eigen::Vector4f in_lidar(float x, float y, float z) const {
    const Eigen::Matrix4f& m = lidar_from_world_;
    return x * m.col(0) + y * m.col(1) + z * m.col(2) + m.col(3);
  }

  Eigen::Matrix4f lidar_from_world_;  ///< with a last row of zeros
  Eigen::ArrayXXf ranges_;            ///< infinite where no beam went
  Eigen::AlignedBox1f rises_;         ///< the sines of the beams' elevations
};

}  // namespace packmap
