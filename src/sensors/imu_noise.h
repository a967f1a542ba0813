#pragma once

#include <optional>
#include <span>

#include "sensors/measurements.h"

namespace packmap {

/// What an IMU reads at frequencies above those of a walker's motion.
struct ImuNoise {
  double gyro = 0;       ///< the density of white noise, without single tones
  double accel = 0;      ///< the same
  double vibration = 0;  ///< m/s^2 rms, tones and all, in the rougher times of the walk
};

/// Empty for an IMU that is too slow to tell its noise from the motion.
std::optional<ImuNoise> measure_imu_noise(std::span<const ImuSample> samples);

/// Through a low-pass filter without delay, which keeps a walker's motion.
std::vector<ImuSample> without_vibration(std::span<const ImuSample> samples);

}  // namespace packmap
