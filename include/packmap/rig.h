#pragma once

#include <optional>
#include <string>
#include <vector>

#include "packmap/pose.h"
#include "packmap/time.h"

namespace packmap {

/// Noise values are densities, per square root of a hertz. The defaults suit a cheap MEMS unit.
struct Imu {
  std::string topic;
  double gyro_noise = 5e-4;
  double accel_noise = 5e-3;
  double gyro_bias_walk = 5e-5;
  double accel_bias_walk = 1e-3;
  /// Scale and skew of the axes: reading = matrix * true value + bias.
  Eigen::Matrix3d gyro_matrix = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d accel_matrix = Eigen::Matrix3d::Identity();
  /// Set if the acceleration comes on a topic of its own. `topic` then has the turn rates.
  std::string accel_topic;
  double gravity = 9.80665;  ///< at the place of the walk
};

/// How a sensor stands at one time, against its stated values.
struct SensorChange {
  Time time;
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();  ///< a rotation vector about the body's axes
  Eigen::Vector3d shift = Eigen::Vector3d::Zero();
  double zoom = 0;  ///< of a camera: the logarithm of a factor on its focal lengths
};

struct MountedSensor {
  std::string name;
  std::string topic;
  Pose body_from_sensor;
  double time_offset = 0;  ///< true time = stamp + time_offset
  /// In order of time; linear in between, and constant beyond the ends. Empty if it never moved.
  std::vector<SensorChange> changes;
  /// The offset grows by this many microseconds a second, and is `time_offset` at `clock_epoch`.
  double clock_drift_ppm = 0;
  Time clock_epoch;

  /// True time = stamp + this.
  [[nodiscard]] double time_offset_at(Time stamp) const {
    return time_offset + 1e-6 * clock_drift_ppm * to_seconds(stamp - clock_epoch);
  }
};

/// How the head of a lidar turns, seen from its z axis. It gives times to points that have none.
struct Spin {
  bool is_clockwise = true;
  double seam = 0;  ///< the bearing at which a sweep starts and ends
};

/// Directions in which a scanner sees its own rig or carrier. Its returns there count only beyond
/// `range`. Angles are in the scanner's frame.
struct BeamMask {
  Eigen::Vector2d bearings = Eigen::Vector2d::Zero();    ///< the least and the greatest
  Eigen::Vector2d elevations = Eigen::Vector2d::Zero();  ///< likewise
  double range = 0;
};

enum class ScannerKind {
  kLaser,         ///< 2D
  kLidar,         ///< 3D
  kTurningLaser,  ///< a 2D laser that a motor turns, which makes it 3D
  kDepthCamera    ///< the depth images of a camera, as points in its frame
};

struct Scanner : MountedSensor {
  ScannerKind kind = ScannerKind::kLaser;
  double sweep_time = 0;   ///< from the first beam to the last; 0 takes the recording's word
  double range_scale = 1;  ///< true range = range_scale * range + range_offset
  double range_offset = 0;
  double angle_scale = 1;  ///< true bearing = angle_scale * bearing
  double range_noise = 0.015;
  /// Of a turning laser: the motor's axis in the laser's frame at angle 0, and its encoder.
  Eigen::Vector3d turning_axis = Eigen::Vector3d::UnitX();
  std::string turning_topic;
  std::string turning_joint;  ///< if empty, the first joint that the encoder names
  /// The noise at a range r is at least range_noise_growth * r^2, as with triangulation.
  double range_noise_growth = 0;
  std::optional<Spin> spin;
  std::vector<BeamMask> masks;

  [[nodiscard]] bool is_3d() const { return kind != ScannerKind::kLaser; }
  /// Whether the rig file lists it under `lidars`.
  [[nodiscard]] bool gives_points() const {
    return kind == ScannerKind::kLidar || kind == ScannerKind::kDepthCamera;
  }
};

enum class CameraModel { kRadtan, kEquidistant, kOmnidirectional };

/// Its frame has x right, y down and z ahead.
struct Camera : MountedSensor {
  CameraModel model = CameraModel::kRadtan;
  Eigen::Vector2i resolution = Eigen::Vector2i::Zero();
  std::vector<double> intrinsics;
  std::vector<double> distortion;
  /// Of the omnidirectional model, whose `intrinsics` are cx, cy, c, d and e.
  std::vector<double> inverse_distortion;
  std::string depth_topic;
  double depth_scale = 0.001;
  /// From the top row to the bottom row of a rolling shutter. The stamp is of the middle row.
  double readout_time = 0;

  /// Whether it gives depths alone, through a lens of its own.
  [[nodiscard]] bool is_depth_only() const { return !topic.empty() && topic == depth_topic; }
};

/// The sensors of a backpack. The body frame is the IMU's.
struct Rig {
  std::optional<Imu> imu;
  std::vector<Scanner> scanners;  ///< the file's `lasers`, then its `lidars`
  std::vector<Camera> cameras;
  std::optional<std::string> barometer_topic;
  std::optional<std::string> odometer_topic;
  /// Of the frame whose pose the wheels report. If it is not stated, import takes it from the
  /// recording's transforms, and without those it is the body's.
  std::optional<Pose> body_from_odometer;
  /// With a satellite receiver, the results are in a map projection.
  std::optional<std::string> gnss_topic;
  Eigen::Vector3d antenna_in_body = Eigen::Vector3d::Zero();
  double gnss_time_offset = 0;  ///< true time = stamp + this
};

}  // namespace packmap
