#pragma once

#include "core/odometry.h"
#include "filter/position_smoother.h"
#include "lidar/observations.h"

namespace packmap {

struct Start {
  InertialState state;
  double tilt_sigma = 0;
  double speed_sigma = 0;
  double gyro_bias_sigma = 0.02;
};

/// The state at the first observation, at rest or in motion. A trial on the first seconds finds
/// the speed and the tilt and returns its last state, and the IMU carries that back.
Start find_start(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                 const std::function<InertialState(const Start&, const Observations&)>& trial);

/// A filter's state as the IMU carries it through time, and the path that it leaves behind.
class InertialPath {
 public:
  static constexpr Duration kUpkeepStep = std::chrono::milliseconds(250);

  InertialPath(const Start& start, const ImuSeries& readings, const Rig& rig,
               const ScannerSigmas& rig_sigmas);

  [[nodiscard]] FilterState& state() { return state_; }
  [[nodiscard]] const FilterState& state() const { return state_; }

  /// `keep_up` is called on the way, once in each kUpkeepStep.
  void advance(Time time, const std::function<void()>& keep_up = [] {});
  /// Notes the pose after an update.
  void record() { smoother_.record(state_); }
  void stop_smoothing() { smoother_.stop_smoothing(); }
  /// Fills in the trajectory and its covariances.
  void finish(Time end, Odometry& odometry);

 private:
  void coast(Time to);

  const ImuSeries& readings_;
  Imu imu_;
  FilterState state_;
  PositionSmoother smoother_;
  Time next_upkeep_;
  std::vector<TimedCovariance> covariances_;
};

}  // namespace packmap
