#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "packmap/time.h"

namespace packmap {

enum class FaultySensor { kGyro, kAccelerometer, kWheels, kScanner };

enum class FaultCause {
  kSilent,    ///< no readings
  kFrozen,    ///< one reading, repeated
  kClipped,   ///< at the end of its range
  kSpike,     ///< a reading or two far from their neighbours
  kOutvoted,  ///< plausible by itself, but the scans fit better without it
  kLifted     ///< wheels that were off the ground
};

/// A time in which a sensor's readings do not tell the body's motion.
struct SensorFault {
  TimeRange range;
  FaultySensor sensor = FaultySensor::kGyro;
  FaultCause cause = FaultCause::kOutvoted;
  size_t scanner = 0;  ///< its number in the rig, if the sensor is one
};

/// Ends before it begins if the two do not meet.
inline TimeRange common_part(TimeRange a, TimeRange b) {
  return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

/// In order, with those that touch joined into one.
std::vector<TimeRange> merged_ranges(std::vector<TimeRange> ranges);

/// The first of the merged `ranges` that shares more than an end with `range`; null if none does.
const TimeRange* find_overlap(std::span<const TimeRange> ranges, TimeRange range);

/// The merged times in which this sensor was at fault.
std::vector<TimeRange> outages_of(std::span<const SensorFault> faults, FaultySensor sensor);

/// In order of time, with those of one sensor and cause that touch joined into one.
std::vector<SensorFault> merged_faults(std::vector<SensorFault> faults);

/// The parts of the faults that lie within the range.
std::vector<SensorFault> faults_within(std::span<const SensorFault> faults, TimeRange range);

bool is_overruled(std::span<const SensorFault> faults, size_t scanner, Time time);

/// How long the sensor was at fault for this cause, in all.
double seconds_at_fault(std::span<const SensorFault> faults, FaultySensor sensor, FaultCause cause);

/// When each half of an IMU is not to be believed.
struct ImuOutages {
  ImuOutages() = default;
  explicit ImuOutages(std::span<const SensorFault> faults)
      : gyro(outages_of(faults, FaultySensor::kGyro)),
        accelerometer(outages_of(faults, FaultySensor::kAccelerometer)) {}

  /// The density of the random walk that stands for a step of each bias, in rad/s and m/s^2 per
  /// square root of a second. It is 0 but late in a long outage: such a sensor may have been
  /// restarted, or its fault may be that very step.
  [[nodiscard]] double gyro_bias_shift_at(Time time) const;
  [[nodiscard]] double accel_bias_shift_at(Time time) const;

  std::vector<TimeRange> gyro;
  std::vector<TimeRange> accelerometer;
};

}  // namespace packmap
