#pragma once

#include "features/observations.h"
#include "odometry/recovery/tracker.h"

namespace packmap {

struct Start {
  InertialState state;
  double tilt_sigma = 0;
  double speed_sigma = 0;
  double gyro_bias_sigma = 0.02;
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
                 const std::function<Trial(const Start&, const Observations&)>& run_trial);

}  // namespace packmap
