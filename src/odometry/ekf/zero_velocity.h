#pragma once

#include "odometry/ekf/filter_state.h"

namespace packmap {

/// How someone who stands still sways, as standard deviations.
struct ZeroVelocityOptions {
  /// In m/s.
  double sway_speed = 0.01;
  /// In rad/s.
  double sway_rate = 0.004;
  /// In m/s^2.
  double sway_acceleration = 0.03;
  /// In m/s. Steady motion reads like rest, so the test means nothing while the speed is less sure.
  double max_speed_sigma = 0.1;
};

/// The zero-velocity update (Hesch, eq. 34 to 36). It is applied if a chi-square test accepts that
/// the body had no velocity, rate or acceleration during these samples.
bool update_if_at_rest(FilterState& state, std::span<const ImuSample> samples, const Imu& imu,
                       const ZeroVelocityOptions& options = {});

}  // namespace packmap
