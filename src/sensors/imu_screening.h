#pragma once

#include "common/results/sensor_fault.h"
#include "sensors/measurements.h"

// What an IMU's readings tell about themselves, without any other sensor.

namespace packmap {

/// The usual time between samples.
double sample_period(std::span<const ImuSample> samples);

/// A silence up to this long is bridged by a straight line between its ends.
Duration longest_bridged_gap(double period);

/// Where the IMU is silent, frozen, clipped or spikes. Each range runs from the last sound sample
/// to the next. It counts as silent before its first sample and after its last.
std::vector<SensorFault> screen_imu(std::span<const ImuSample> samples);

/// The times between its outages of many seconds.
std::vector<TimeRange> working_times(std::span<const ImuSample> samples);

/// How briskly the body moves, as densities of white noise. They stand in for a failed IMU.
struct MotionNoise {
  double angular_acceleration = 0;  ///< rad/s^2 per square root of a hertz
  double acceleration = 0;          ///< m/s^2 per square root of a hertz
};

MotionNoise measure_motion_noise(std::span<const ImuSample> samples);

/// Below this rate, a walker's motion between two samples is no longer a straight line.
constexpr double kSlowImuPeriod = 1.0 / 80;

/// What a straight line between the samples of a slow IMU misses, as noise densities. Both are 0
/// for a fast one.
struct InterpolationNoise {
  double gyro = 0;
  double accel = 0;
};

InterpolationNoise measure_interpolation_noise(std::span<const ImuSample> samples);

/// A slow IMU's samples with more on the lines between them, so that no stretch of 10 ms lacks
/// one. Silences stay empty, and a fast IMU's samples stay as they are.
std::vector<ImuSample> upsampled(std::span<const ImuSample> samples);

/// The reading on the straight line between two samples.
ImuSample interpolate(const ImuSample& before, const ImuSample& after, Time time);

}  // namespace packmap
