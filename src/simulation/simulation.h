#pragma once

#include "core/scan_source.h"
#include "packmap/trajectory.h"
#include "simulation/gait.h"
#include "simulation/ray_caster.h"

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
  [[nodiscard]] std::vector<PressureSample> pressure_samples() const;

  /// Of a 270-degree laser at 40 Hz, with noise and mixed returns.
  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override;
  [[nodiscard]] TimeRange scan_span() const override;
  [[nodiscard]] double stated_sweep(size_t laser) const override;

  static constexpr float kLaserReach = 30;

 private:
  struct MoverShape {
    RayCaster shape;
    std::function<Pose(double)> world_from_mesh;
  };

  [[nodiscard]] std::vector<RayCaster::Hit> cast_sweep(const Scanner& laser, const LaserScan& scan,
                                                       double start) const;
  [[nodiscard]] LaserScan scan_at(size_t laser, Time stamp) const;

  uint64_t seed_;
  Rig rig_;
  Gait gait_;
  double seconds_;
  RayCaster building_;
  std::vector<MoverShape> movers_;
};

}  // namespace packmap
