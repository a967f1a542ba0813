#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "packmap/rig.h"
#include "sensors/measurements.h"

// What a laser's calibration means, for every estimator that uses or changes it.

namespace packmap {

/// Where each quantity sits in a step of a laser's calibration.
namespace scanner_index {
constexpr int kRotation = 0;  ///< about the body's axes
constexpr int kTranslation = 3;
constexpr int kTimeOffset = 6;
constexpr int kSweepTime = 7;
constexpr int kRangeScale = 8;
constexpr int kRangeOffset = 9;
constexpr int kAngleScale = 10;
constexpr int kClockDrift = 11;  ///< in ppm
constexpr int kCount = 12;
}  // namespace scanner_index

using ScannerVector = Eigen::Matrix<double, scanner_index::kCount, 1>;

constexpr std::array<std::string_view, scanner_index::kCount> kScannerParameterNames = {
    "rotation about x", "rotation about y", "rotation about z", "translation x",
    "translation y",    "translation z",    "time_offset",      "sweep_time",
    "range_scale",      "range_offset",     "angle_scale",      "clock_drift_ppm"};

/// The same value for the three axes of the rotation, and for those of the translation.
struct ScannerSigmas {
  double rotation = 0;
  double translation = 0;
  double time_offset = 0;
  double sweep_time = 0;
  double range_scale = 0;
  double range_offset = 0;
  double angle_scale = 0;
  double clock_drift_ppm = 0;

  [[nodiscard]] ScannerVector vector() const;
};

void apply_step(Scanner& scanner, const ScannerVector& step);

/// The step that leads from one calibration to the other.
ScannerVector local_coordinates(const Scanner& from, const Scanner& to);

/// The same clock, with its offset stated for another time.
inline void move_clock_epoch(MountedSensor& sensor, Time epoch) {
  sensor.time_offset = sensor.time_offset_at(epoch);
  sensor.clock_epoch = epoch;
}

/// A return as the scanner reported it.
struct Beam {
  float range = 0;
  float angle = 0;
  float phase = 0;  ///< 0 at the first beam of a full sweep, 1 at the last
  float elevation = 0;
};

/// Seconds from the scan's stamp to the true time of a beam.
inline double beam_delay(const Scanner& scanner, Time stamp, double phase) {
  return scanner.time_offset_at(stamp) + phase * scanner.sweep_time;
}

/// The true times of a scan's earliest and latest beams. Where time runs backwards, the sweep time
/// is negative.
inline TimeRange sweep_times(const Scanner& scanner, Time stamp) {
  const Time first = stamp + from_seconds(beam_delay(scanner, stamp, 0));
  const Time last = stamp + from_seconds(beam_delay(scanner, stamp, 1));
  return {std::min(first, last), std::max(first, last)};
}

inline double true_range(const Scanner& scanner, double range) {
  return scanner.range_scale * range + scanner.range_offset;
}

/// From 0 at the seam to 1 after a whole turn.
inline double phase_in(const Spin& spin, double bearing) {
  const double turns = (spin.is_clockwise ? spin.seam - bearing : bearing - spin.seam) / (2 * kPi);
  return turns - std::floor(turns);
}

inline Vector3d true_direction(const Scanner& scanner, double angle, double elevation = 0) {
  const double bearing = scanner.angle_scale * angle;
  if (elevation == 0) return {std::cos(bearing), std::sin(bearing), 0};
  const double level = std::cos(elevation);
  return {level * std::cos(bearing), level * std::sin(bearing), std::sin(elevation)};
}

inline bool has_3d_scanner(const Rig& rig) {
  return std::ranges::any_of(rig.scanners, &Scanner::is_3d);
}

/// Of the noisiest scanner.
inline double range_noise_of(const Rig& rig) {
  double noise = rig.scanners.empty() ? Scanner().range_noise : 0;
  for (const Scanner& scanner : rig.scanners) noise = std::max(noise, scanner.range_noise);
  return noise;
}

/// The body's pose, and how fast it changes. The velocities are in the world frame.
struct BodyMotion {
  Pose world_from_body;
  Vector3d velocity = Vector3d::Zero();
  Vector3d angular_velocity = Vector3d::Zero();

  [[nodiscard]] BodyMotion after(double seconds) const;
};

/// A deskewed return: p = world_from_body(t) * body_from_sensor * (range * direction), at the
/// beam's own time t. Range and bearing are corrected as in Karam, eq. 3.6 and 3.7.
class DeskewedBeam {
 public:
  DeskewedBeam(const Scanner& scanner, const Beam& beam, const BodyMotion& body);

  [[nodiscard]] const Vector3d& point() const { return point_; }

  /// A unit vector in the world, away from the scanner.
  [[nodiscard]] Vector3d direction() const {
    return body_from_world_.conjugate() * direction_in_body_;
  }
  [[nodiscard]] double range() const { return range_; }

  /// The Jacobian of normal . point with respect to a rotation of the body about the world's axes.
  [[nodiscard]] Vector3d jacobian_body_rotation(const Vector3d& normal) const {
    return lever_.cross(normal);
  }
  /// The same with respect to the scanner's calibration, in the order of scanner_index. The entry
  /// of the clock's drift is 0, since a beam does not know its stamp.
  [[nodiscard]] ScannerVector jacobian_scanner(const Vector3d& normal) const;

 private:
  Beam beam_;
  Quaterniond body_from_world_;
  Vector3d direction_in_body_;
  Vector3d scan_axis_in_body_;
  double range_;
  Vector3d lever_;
  Vector3d point_;
  Vector3d point_velocity_;
};

/// Such a scanner's noise grows with the square of the range, and its scale hangs on its baseline.
inline bool triangulates(const Scanner& scanner) {
  return !scanner.is_3d() && scanner.range_noise_growth > 0;
}

/// Unit vectors of a scan's beams, kept while the scans' angles stay the same.
class BeamDirections {
 public:
  const std::vector<Vector2d>& of(const LaserScan& scan, double angle_scale = 1);

 private:
  double first_angle_ = 0;
  double angle_step_ = 0;
  std::vector<Vector2d> directions_;
};

}  // namespace packmap
