#pragma once

#include "packmap/trajectory.h"
#include "sensors/inertial.h"

namespace packmap {

/// The mean direction of gravity's push; z without an IMU.
Vector3d up_in_body(std::span<const ImuSample> imu);

/// What the IMU and the wheels tell of the path.
struct Guide {
  Trajectory path;
  bool has_gyro = false;
  bool has_wheels = false;
  /// When they tell nothing. The wheels are lifted while the IMU shows the robot to be tilted.
  std::vector<SensorFault> faults;
};

/// At the given times. The IMU gives the attitude, and the wheels the position, and the heading too
/// while there is no gyro. What neither tells stays as it was.
Guide make_guide(std::span<const Time> times, const std::optional<ImuSeries>& imu,
                 std::span<const WheelOdometry> wheels);

}  // namespace packmap
