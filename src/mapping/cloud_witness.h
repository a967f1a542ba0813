#pragma once

#include "mapping/cloud_projection.h"
#include "mapping/scan_witness.h"

namespace packmap {

/// What one 3D sweep says of places in the world, from an image of its nearest ranges.
class CloudWitness {
 public:
  CloudWitness(const LidarScan& cloud, CloudProjector& projector);

  [[nodiscard]] bool may_see(const Eigen::AlignedBox3f& box) const;
  [[nodiscard]] Witness of(const Vector3f& place) const;

 private:
  /// The bearing and the elevation, as column and row.
  [[nodiscard]] static Eigen::Vector2i pixel_of(const Vector3f& in_lidar);

  Eigen::Isometry3f lidar_from_world_;
  Eigen::ArrayXXf ranges_;     ///< infinite where no beam went
  Eigen::AlignedBox1f rises_;  ///< the sines of the beams' elevations
};

}  // namespace packmap
