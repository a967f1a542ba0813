#pragma once

#include "mapping/dynamic_removal/visibility.h"
#include "sensors/deskew/cloud_projection.h"

namespace packmap {

/// What one 3D sweep says of places in the world, from an image of its nearest ranges.
class CloudWitness {
 public:
  CloudWitness(const LidarScan& cloud, CloudProjector& projector);

  void hear(const Coordinates& places, const PlaceBlocks& blocks,
            std::vector<Testimony>& heard) const;

 private:
  [[nodiscard]] bool may_see(const Vector3f& centre, float radius) const;
  [[nodiscard]] Witness of(const Vector3f& place) const;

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
