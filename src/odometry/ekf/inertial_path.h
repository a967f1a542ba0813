#pragma once

#include "common/results/odometry.h"
#include "odometry/ekf/initialisation.h"
#include "odometry/ekf/position_smoother.h"

namespace packmap {

/// Propagates a filter's state by the IMU, and records its trajectory.
class InertialPath {
 public:
  static constexpr Duration kUpkeepStep = std::chrono::milliseconds(250);

  InertialPath(const Start& start, ImuSeries readings, const Rig& rig,
               const ScannerSigmas& rig_sigmas, const ImuGapOptions& gaps = {});

  [[nodiscard]] FilterState& state() { return state_; }
  [[nodiscard]] const FilterState& state() const { return state_; }

  [[nodiscard]] const ImuSeries& readings() const { return readings_; }
  void overrule(const SensorFault& fault) { readings_.overrule(fault); }
  /// When the body's attitude became unknown, since neither the gyro nor a scanner told it.
  [[nodiscard]] std::optional<Time> lost_at() const { return lost_at_; }

  /// `keep_up` is called on the way, once in each kUpkeepStep.
  void advance(Time time, const std::function<void()>& keep_up = [] {});
  /// Notes the pose after an update.
  void record() { smoother_.record(state_); }
  void stop_smoothing() { smoother_.stop_smoothing(); }
  /// Fills in the trajectory, its covariances, and what went wrong on the way.
  void finish(Time end, Odometry& odometry);

 private:
  void propagate_to(Time to);
  void note_covariance();

  ImuSeries readings_;
  Imu imu_;
  FilterState state_;
  PositionSmoother smoother_;
  Time next_upkeep_;
  Time last_known_;
  std::vector<TimedCovariance> covariances_;
  std::optional<Time> lost_at_;
};

}  // namespace packmap
