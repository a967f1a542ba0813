#pragma once

#include "packmap/trajectory.h"
#include "sensors/scan_source.h"
#include "simulation/gait.h"
#include "simulation/scene.h"
#include "simulation/simulated_camera.h"

namespace packmap {

/// A walk as the rig's sensors record it. Scans are made when they are asked for, and are the same
/// each time.
class Simulation : public ScanSource {
 public:
  /// `seconds` cuts the walk short unless it is 0.
  Simulation(const Dataset& dataset, const Rig& nominal, uint64_t seed, double seconds = 0);

  [[nodiscard]] const Rig& true_rig() const { return rig_; }
  [[nodiscard]] Trajectory true_trajectory() const;
  /// Empty if the rig has no such sensor.
  [[nodiscard]] std::vector<ImuSample> imu_samples() const;
  /// The level pose of the odometer's frame, with a little drift.
  [[nodiscard]] std::vector<WheelOdometry> wheel_samples() const;
  [[nodiscard]] std::vector<PressureSample> pressure_samples() const;
  [[nodiscard]] std::vector<GnssFix> fixes() const;
  [[nodiscard]] std::vector<MountAngle> mount_angles(size_t scanner) const;

  /// Of a 270-degree laser, with noise and mixed returns.
  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override;
  /// Of a lidar at 10 Hz. A turning laser gives scans and angles instead.
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override;
  /// At 10 Hz, or at 30 Hz with depth. The brightness changes as with an automatic exposure.
  [[nodiscard]] std::vector<Exposure> exposures(size_t camera, TimeRange range) const;

  [[nodiscard]] TimeRange scan_span() const override;
  [[nodiscard]] double stated_sweep(size_t laser) const override;

  static constexpr float kLaserReach = 30;

 private:
  [[nodiscard]] std::vector<Time> stamps_of(size_t sensor, Duration period, TimeRange range) const;
  /// `beams` are unit vectors in order of their delays.
  [[nodiscard]] std::vector<RayCaster::Hit> cast_sweep(size_t scanner,
                                                       std::span<const LidarPoint> beams,
                                                       Time stamp) const;
  [[nodiscard]] LidarScan cloud_at(size_t lidar, Time stamp) const;
  [[nodiscard]] LaserScan scan_at(size_t laser, Time stamp) const;

  uint64_t seed_;
  Rig rig_;
  Gait gait_;
  double seconds_;
  Scene scene_;
  LidarPattern lidar_pattern_;
  Vector2d dark_s_;
  std::vector<SimulatedFault> faults_;
  SensorRates rates_;
  SimulatedReceiver receiver_;
  std::vector<SimulatedCamera> cameras_;
  std::vector<SimulatedCamera> zoomed_cameras_;
};

}  // namespace packmap
