#pragma once

#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// Puts each return of one 3D scanner into the world at its own time, and leaves out the operator.
class CloudProjector {
 public:
  CloudProjector(const PosedScans& posed, size_t lidar, const ReturnFilter& filter)
      : posed_(posed), lidar_(lidar), filter_(filter) {}

  /// Empty for a scan outside the trajectory. Valid until the next call.
  std::span<const CloudPoint> project(const LidarScan& cloud);

  /// Where the scanner stood at a phase of the sweep.
  [[nodiscard]] Pose world_from_lidar(const LidarScan& cloud, double phase) const;

 private:
  [[nodiscard]] Time time_of(const LidarScan& cloud, double phase) const;

  const PosedScans& posed_;
  size_t lidar_;
  ReturnFilter filter_;
  std::vector<CloudPoint> returns_;
};

}  // namespace packmap
