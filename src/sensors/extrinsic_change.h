#pragma once

#include "packmap/rig.h"
#include "sensors/scanner_model.h"
#include "sensors/tracks.h"

namespace packmap {

// Extrinsics that change during a walk, abruptly when a sensor is knocked or slowly when it sags.

/// A SensorChange as its rotation, its translation and its zoom.
constexpr int kChangeSize = 7;
using ChangeVector = Eigen::Vector<double, kChangeSize>;

/// An abrupt change is stored as two entries this close together.
constexpr Duration kAbruptChangeTime = std::chrono::milliseconds(1);

/// Where one number stands for any sensor, the scanners come first and then the cameras.
inline size_t sensor_count(const Rig& rig) { return rig.scanners.size() + rig.cameras.size(); }
const MountedSensor& sensor_at(const Rig& rig, size_t sensor);
MountedSensor& sensor_at(Rig& rig, size_t sensor);

ChangeVector values_of(const SensorChange& change);
SensorChange change_of(Time time, const ChangeVector& values);

/// The two changes about a time, and the ratio of the later.
struct ChangeBlend {
  size_t earlier = 0;
  size_t later = 0;
  double ratio = 0;
};

/// The sensor must have changes.
ChangeBlend blend_at(const MountedSensor& sensor, Time time);
SensorChange change_at(const MountedSensor& sensor, Time time);
Pose body_from_sensor_at(const MountedSensor& sensor, Time time);

/// The virtual body pose B for which B * body_from_sensor is the true pose of the changed sensor.
/// Estimators can then keep the stated extrinsics.
BodyMotion carrier_of(const MountedSensor& sensor, Time time, BodyMotion body);

/// Scales a pixel about the image's centre by exp(zoom).
Vector2d zoomed(const Camera& camera, const Vector2d& pixel, double zoom);

/// Where the camera would have shown a feature without this rotation and zoom.
Vector2f unchanged_pixel(const Camera& camera, const SensorChange& change, const Vector2f& pixel);

/// One abrupt change or one drift: its time, and its total amount.
struct ExtrinsicChange {
  TimeRange range;
  ChangeVector amount;
  size_t first_change = 0;

  [[nodiscard]] bool is_abrupt() const { return range.end - range.begin <= 10 * kAbruptChangeTime; }
};

/// Changes that follow each other within this time belong to one drift.
constexpr Duration kDriftStep = std::chrono::seconds(5);

std::vector<ExtrinsicChange> extrinsic_changes_of(const MountedSensor& sensor);

}  // namespace packmap
