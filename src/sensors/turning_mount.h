#pragma once

#include <span>

#include "sensors/measurements.h"

namespace packmap {

/// A motor that turns a 2D laser round or to and fro, and so makes its scans into 3D sweeps.
class TurningMount {
 public:
  /// Needs at least one angle. They may wrap. `axis` is a unit vector through the laser's origin.
  TurningMount(std::vector<MountAngle> angles, Vector3d axis);

  /// The usual time for half a rotation, in which the laser's plane passes over everything once.
  [[nodiscard]] double sweep_seconds() const { return sweep_seconds_; }

  /// In the frame of the laser at angle 0. Scans that the encoder does not cover are left out.
  [[nodiscard]] LidarScan assemble(Time stamp, std::span<const LaserScan> scans) const;

 private:
  [[nodiscard]] double angle_at(Time time) const;

  std::vector<MountAngle> angles_;
  Vector3d axis_;
  double sweep_seconds_;
};

}  // namespace packmap
