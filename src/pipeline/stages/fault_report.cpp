#include "pipeline/stages/fault_report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"

namespace packmap {
namespace {

constexpr size_t kFaultTimesListed = 3;
constexpr double kLongestHarmlessOverrule = 15;  // s

/// All the times at which one sensor failed in one way.
struct FaultGroup {
  std::string sensor;
  FaultySensor kind;
  FaultCause cause;
  TimeRange first;
  std::vector<std::string> times;
  double seconds = 0;
};

std::string name_of_sensor(const SensorFault& fault, std::span<const SensorFault> all,
                           const Rig& rig) {
  if (fault.sensor == FaultySensor::kScanner) return "'" + rig.scanners[fault.scanner].name + "'";
  if (fault.sensor == FaultySensor::kWheels) return "the odometer";
  const auto is_its_other_half = [&](const SensorFault& other) {
    return other.sensor != fault.sensor && other.sensor <= FaultySensor::kAccelerometer &&
           other.cause == fault.cause && other.range.begin == fault.range.begin &&
           other.range.end == fault.range.end;
  };
  if (std::ranges::any_of(all, is_its_other_half)) return "the IMU";
  return fault.sensor == FaultySensor::kGyro ? "the gyro" : "the accelerometer";
}

std::vector<FaultGroup> group_faults(std::span<const SensorFault> faults, const Rig& rig,
                                     Time origin) {
  std::vector<FaultGroup> groups;
  for (const SensorFault& fault : faults) {
    const std::string sensor = name_of_sensor(fault, faults, rig);
    auto group = std::ranges::find_if(groups, [&](const FaultGroup& one) {
      return one.sensor == sensor && one.cause == fault.cause;
    });
    if (group == groups.end())
      group = groups.insert(group, {sensor, fault.sensor, fault.cause, fault.range});
    const std::string time =
        fault.cause == FaultCause::kSpike
            ? fmt::format("at {:.1f} s", to_seconds(fault.range.begin - origin))
            : "from " + format_range(fault.range, origin);
    if (!group->times.empty() && group->times.back() == time) continue;
    group->times.push_back(time);
    group->seconds += fault.range.seconds();
  }
  return groups;
}

std::string describe_times(const FaultGroup& group) {
  const auto listed = std::span(group.times).first(std::min(group.times.size(), kFaultTimesListed));
  std::string text = fmt::format("{}", fmt::join(listed, ", "));
  if (listed.size() == group.times.size()) return text;
  return fmt::format("{} and later ({} times, {:.1f} s in all)", text, group.times.size(),
                     group.seconds);
}

std::string_view what_happened(FaultCause cause) {
  constexpr std::array kPhrases = {"was silent",
                                   "was stuck, and repeated one reading",
                                   "clipped at the end of its range",
                                   "gave a spike",
                                   "disagreed with the scans",
                                   "was lifted or tilted off the floor"};
  return kPhrases.at(static_cast<size_t>(cause));
}

std::string_view advice_on(const FaultGroup& group) {
  if (group.cause == FaultCause::kLifted)
    return "What it scanned meanwhile is left out of the cloud, since its height is not known";
  if (group.kind == FaultySensor::kWheels)
    return "Wheels do so when they slip or stall: look at that place in the plan";
  if (group.kind == FaultySensor::kScanner)
    return "Its returns of that time are left out: check that it is uncovered and mounted firmly";
  return "Check that it is mounted firmly, and look at that place in the plan";
}

}  // namespace

void warn_of_faults(const Odometry& odometry, const Rig& rig, Time origin, StageRun& run) {
  for (const FaultGroup& group : group_faults(odometry.faults, rig, origin)) {
    // A piece may begin a moment before its first reading of the IMU.
    if (group.cause == FaultCause::kSilent && group.seconds < 0.05) continue;
    const std::string text =
        fmt::format("{} {} {}, and was overruled by the other sensors", group.sensor,
                    what_happened(group.cause), describe_times(group));
    if (group.cause == FaultCause::kOutvoted || group.cause == FaultCause::kLifted) {
      // The report tests the map of those times. What the scanners did alone for long may have
      // drifted in ways that no revisit shows.
      const bool is_brief =
          group.cause == FaultCause::kOutvoted && group.seconds < kLongestHarmlessOverrule;
      run.warn(fmt::format("{}. {}", text, advice_on(group)),
               is_brief ? Concern::kHarmless : Concern::kAdvisedDoubt, group.first);
    } else {
      // Where the scanners could not carry the path either, that is told as blindness. A camera
      // cannot carry it, since it knows no lengths.
      run.warn(text, rig.scanners.empty() ? Concern::kDoubt : Concern::kHarmless, group.first);
    }
  }
  run.counts()["sensor_faults"] = odometry.faults.size();
  run.counts()["dropped_updates"] = odometry.dropped_updates;
  if (odometry.dropped_updates > 0)
    run.warn(fmt::format("the filter had to drop {} updates, whose equations had no solution",
                         odometry.dropped_updates));
}

}  // namespace packmap
