#pragma once

#include <string>
#include <vector>

#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

struct ImuSample {
  Time time;
  Vector3d gyro = Vector3d::Zero();
  Vector3d accel = Vector3d::Zero();
};

/// Beam i has the bearing first_angle + i * angle_step and the time `time` + i * time_step.
struct LaserScan {
  Time time;
  double first_angle = 0;
  double angle_step = 0;
  double time_step = 0;
  std::vector<float> ranges;       ///< 0 where there was no return
  std::vector<float> intensities;  ///< empty, or one per beam

  [[nodiscard]] double angle(size_t beam) const {
    return first_angle + static_cast<double>(beam) * angle_step;
  }
  /// From the first beam to the last.
  [[nodiscard]] double sweep_seconds() const {
    return ranges.empty() ? 0 : time_step * static_cast<double>(ranges.size() - 1);
  }
};

struct LidarPoint {
  Vector3f position;
  float intensity = 0;
  float delay = 0;    ///< seconds after the scan's time
  int32_t ring = -1;  ///< -1 if the lidar does not say
};

struct LidarScan {
  Time time;  ///< of the earliest point
  std::vector<LidarPoint> points;
};

/// Pixels as they were recorded. They are decoded by whoever uses them.
struct Image {
  Time time;
  std::string encoding;  ///< "jpeg", "png", or a ROS pixel format with rows packed, little-endian
  uint32_t width = 0;
  uint32_t height = 0;
  std::string data;
};

struct PressureSample {
  Time time;
  double pressure = 0;
};

struct JointAngle {
  std::string name;
  double angle = 0;
};

/// Of the motor that turns a laser.
struct MountAngle {
  Time time;
  double angle = 0;                ///< of the first joint
  std::vector<JointAngle> joints;  ///< all that the message names
};

struct WheelOdometry {
  Time time;
  Pose odometry_from_body;
};

}  // namespace packmap
