#include "common/results/sensor_fault.h"

#include <algorithm>
#include <tuple>

namespace packmap {
namespace {

// Longer than a sensor is overruled at first, so that a passing fault leaves its bias known.
constexpr Duration kOutageThatShiftsABias = std::chrono::seconds(3);
// A cheap unit's biases differ by this much from one start to the next.
constexpr double kGyroBiasShift = 0.05;
constexpr double kAccelBiasShift = 0.5;

bool is_late_in(std::span<const TimeRange> outages, Time time) {
  const TimeRange* const outage = find_overlap(outages, {time, time});
  return outage != nullptr && time - outage->begin > kOutageThatShiftsABias;
}

}  // namespace

std::vector<TimeRange> merged_ranges(std::vector<TimeRange> ranges) {
  std::ranges::sort(ranges, {}, &TimeRange::begin);
  std::vector<TimeRange> merged;
  for (const TimeRange range : ranges) {
    if (merged.empty() || merged.back().end < range.begin) merged.push_back(range);
    merged.back().end = std::max(merged.back().end, range.end);
  }
  return merged;
}

const TimeRange* find_overlap(std::span<const TimeRange> ranges, TimeRange range) {
  const auto next = std::ranges::upper_bound(ranges, range.begin, {}, &TimeRange::end);
  return next != ranges.end() && next->begin < range.end ? &*next : nullptr;
}

std::vector<TimeRange> outages_of(std::span<const SensorFault> faults, FaultySensor sensor) {
  std::vector<TimeRange> ranges;
  for (const SensorFault& fault : faults) {
    if (fault.sensor == sensor) ranges.push_back(fault.range);
  }
  return merged_ranges(std::move(ranges));
}

std::vector<SensorFault> merged_faults(std::vector<SensorFault> faults) {
  const auto kind_of = [](const SensorFault& fault) {
    return std::tuple(fault.sensor, fault.scanner, fault.cause);
  };
  const auto begin_of = [](const SensorFault& fault) { return fault.range.begin; };
  std::ranges::stable_sort(faults, {}, begin_of);
  std::ranges::stable_sort(faults, {}, kind_of);
  std::vector<SensorFault> merged;
  for (const SensorFault& fault : faults) {
    if (merged.empty() || kind_of(merged.back()) != kind_of(fault) ||
        merged.back().range.end < fault.range.begin)
      merged.push_back(fault);
    merged.back().range.end = std::max(merged.back().range.end, fault.range.end);
  }
  std::ranges::stable_sort(merged, {}, begin_of);
  return merged;
}

std::vector<SensorFault> faults_within(std::span<const SensorFault> faults, TimeRange range) {
  std::vector<SensorFault> parts;
  for (SensorFault fault : faults) {
    fault.range = common_part(fault.range, range);
    if (fault.range.begin < fault.range.end) parts.push_back(fault);
  }
  return parts;
}

bool is_overruled(std::span<const SensorFault> faults, size_t scanner, Time time) {
  return std::ranges::any_of(faults, [&](const SensorFault& fault) {
    return fault.sensor == FaultySensor::kScanner && fault.scanner == scanner &&
           fault.range.contains(time);
  });
}

double seconds_at_fault(std::span<const SensorFault> faults, FaultySensor sensor,
                        FaultCause cause) {
  double seconds = 0;
  for (const SensorFault& fault : merged_faults({faults.begin(), faults.end()}))
    seconds += fault.sensor == sensor && fault.cause == cause ? fault.range.seconds() : 0;
  return seconds;
}

double ImuOutages::gyro_bias_shift_at(Time time) const {
  return is_late_in(gyro, time) ? kGyroBiasShift : 0;
}

double ImuOutages::accel_bias_shift_at(Time time) const {
  return is_late_in(accelerometer, time) ? kAccelBiasShift : 0;
}

}  // namespace packmap
