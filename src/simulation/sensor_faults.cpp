#include "simulation/sensor_faults.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"

namespace packmap {
namespace {

using FaultKind = SimulatedFault::Kind;
using FaultSensor = SimulatedFault::Sensor;

template <class Enum>
Enum choice_in(const YamlValue& value, const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, folded_name(value.text()));
  if (found == names.end())
    value.fail(fmt::format("'{}' is none of {}", value.text(), fmt::join(names, ", ")));
  return static_cast<Enum>(found - names.begin());
}

/// From 0 at its first second to 1 at its last.
double phase_of(const SimulatedFault& fault, Time time, Time epoch) {
  return (to_seconds(time - epoch) - fault.seconds[0]) / (fault.seconds[1] - fault.seconds[0]);
}

Vector3d spoilt(const Vector3d& reading, const Vector3d& last, const SimulatedFault& fault,
                double phase) {
  if (fault.kind == FaultKind::kFrozen) return last;
  if (fault.kind == FaultKind::kClipped) return reading.cwiseMin(fault.by).cwiseMax(-fault.by);
  return reading + (fault.kind == FaultKind::kSwing ? std::sin(kPi * phase) : 1) * fault.by;
}

}  // namespace

SimulatedFault read_fault(const YamlValue& entry) {
  entry.allow_keys({"sensor", "kind", "during_s", "by"});
  SimulatedFault fault{
      choice_in<FaultSensor>(entry.at("sensor"), {"imu", "gyro", "accelerometer", "wheels"}),
      choice_in<FaultKind>(entry.at("kind"), {"silent", "frozen", "clipped", "offset", "swing"}),
      entry.at("during_s").vector2()};
  if (fault.seconds[1] <= fault.seconds[0])
    entry.at("during_s").fail("'during_s' must end after it begins");
  if (fault.kind != FaultKind::kSilent && fault.kind != FaultKind::kFrozen)
    fault.by = entry.at("by").vector3();
  const bool is_half_an_imu =
      fault.sensor == FaultSensor::kGyro || fault.sensor == FaultSensor::kAccelerometer;
  if (is_half_an_imu && fault.kind == FaultKind::kSilent)
    entry.at("sensor").fail("half an IMU cannot be silent; name 'imu'");
  if (fault.sensor == FaultSensor::kWheels &&
      (fault.kind == FaultKind::kClipped || fault.kind == FaultKind::kSwing))
    entry.at("kind").fail("wheels can be silent, frozen or offset");
  return fault;
}

std::vector<ImuSample> with_faults(std::span<const ImuSample> samples,
                                   std::span<const SimulatedFault> faults, Time epoch) {
  std::vector<ImuSample> recorded;
  for (ImuSample sample : samples) {
    const ImuSample last = recorded.empty() ? sample : recorded.back();
    bool is_silent = false;
    for (const SimulatedFault& fault : faults) {
      const double phase = phase_of(fault, sample.time, epoch);
      if (fault.sensor == FaultSensor::kWheels || phase < 0 || phase >= 1) continue;
      is_silent = is_silent || fault.kind == FaultKind::kSilent;
      if (fault.sensor != FaultSensor::kAccelerometer)
        sample.gyro = spoilt(sample.gyro, last.gyro, fault, phase);
      if (fault.sensor != FaultSensor::kGyro)
        sample.accel = spoilt(sample.accel, last.accel, fault, phase);
    }
    if (!is_silent) recorded.push_back(sample);
  }
  return recorded;
}

std::vector<WheelOdometry> with_faults(std::span<const WheelOdometry> samples,
                                       std::span<const SimulatedFault> faults, Time epoch) {
  std::vector<WheelOdometry> recorded;
  Pose count;
  for (size_t i = 0; i < samples.size(); ++i) {
    const WheelOdometry& before = samples[std::max<size_t>(i, 1) - 1];
    count = count * before.odometry_from_body.inverse() * samples[i].odometry_from_body;
    std::optional<FaultKind> stoppage;
    for (const SimulatedFault& fault : faults) {
      if (fault.sensor != FaultSensor::kWheels) continue;
      const double phase = phase_of(fault, samples[i].time, epoch);
      const Vector3d slip = fault.by * (std::clamp(phase, 0.0, 1.0) -
                                        std::clamp(phase_of(fault, before.time, epoch), 0.0, 1.0));
      count = count * Pose{exp_rotation(slip.z() * Vector3d::UnitZ()), {slip.x(), slip.y(), 0}};
      if (phase >= 0 && phase < 1 && fault.kind != FaultKind::kOffset) stoppage = fault.kind;
    }
    if (stoppage == FaultKind::kSilent) continue;
    recorded.push_back({samples[i].time, stoppage && !recorded.empty()
                                             ? recorded.back().odometry_from_body
                                             : count});
  }
  return recorded;
}

}  // namespace packmap
