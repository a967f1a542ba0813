#pragma once

namespace packmap {

/// What the adjustment believes of the platform and the IMU before any measurement, as standard
/// deviations.
struct MotionPriors {
  /// In rad/s^2 and m/s^2, of a walker. They carry the path where no IMU does.
  double angular_acceleration = 6;
  double acceleration = 1.5;
  /// In s. The two keep their value for about this long.
  double correlation_time = 0.05;
  /// In m. How far the body bobs, in a walk whose height is held since no floor is seen.
  double level_height = 0.03;
  /// In rad/s and m/s^2, of a MEMS unit as it is switched on.
  double gyro_bias = 0.05;
  double accel_bias = 0.2;
};

}  // namespace packmap
