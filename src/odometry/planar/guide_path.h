#pragma once

#include "packmap/trajectory.h"
#include "sensors/inertial.h"

namespace packmap {

struct GuideOptions {
  /// In s. A walker's accelerations average out over this time, to either side.
  double levelling_time = 2.5;
  /// In rad. It is steeper than a ramp for wheelchairs.
  double tilt_of_a_lifted_robot = radians(6);
  /// A robot's path is no longer straight over a longer one.
  Duration max_wheel_gap = std::chrono::seconds(1);
};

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
                 std::span<const WheelOdometry> wheels, const GuideOptions& options = {});

}  // namespace packmap
