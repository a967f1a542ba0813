#pragma once

#include "features/observations.h"
#include "odometry/recovery/tracker.h"

namespace packmap {

/// What may be expected at the first observation, as standard deviations.
struct InitialisationOptions {
  /// In rad/s, of a cheap gyro. It is used with a camera alone.
  double unknown_gyro_bias = 0.06;
  /// In m/s.
  double walking_speed = 0.7;
  /// In m/s.
  double running_speed = 3;
};

struct Start {
  InertialState state;
  double tilt_sigma = 0;          ///< rad
  double speed_sigma = 0;         ///< m/s
  double gyro_bias_sigma = 0.02;  ///< rad/s; a MEMS gyro as it is switched on
  double accel_bias_sigma = 0.1;  ///< m/s^2; likewise
};

/// What a run over the first seconds ends with.
struct Trial {
  InertialState last_state;
  Health health;
};

/// For a state that another run has found.
Start known_start(const InertialState& state);

/// The state at the first observation, at rest or in motion. Trials on the first seconds find the
/// speed and the tilt, and the IMU carries back the last state of the one that the scans fit best.
Start find_start(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                 const std::function<Trial(const Start&, const Observations&)>& run_trial,
                 const InitialisationOptions& options = {});

}  // namespace packmap
