#include "sensors/inertial.h"

#include <algorithm>

namespace packmap {
namespace {

constexpr double kPeriodsInAGap = 3.5;
constexpr Duration kLongestStep = std::chrono::milliseconds(20);

}  // namespace

std::span<const ImuSample> samples_within(std::span<const ImuSample> samples, TimeRange range) {
  const auto first = std::ranges::lower_bound(samples, range.begin, {}, &ImuSample::time);
  return {first, std::ranges::upper_bound(first, samples.end(), range.end, {}, &ImuSample::time)};
}

ImuSeries::ImuSeries(std::vector<ImuSample> samples, const Imu& imu)
    : period_(sample_period(samples)),
      faults_(screen_imu(samples)),
      motion_noise_(measure_motion_noise(samples)),
      interpolation_noise_(measure_interpolation_noise(samples)) {
  const Matrix3d true_from_gyro = imu.gyro_matrix.inverse();
  // Integration takes gravity to be the standard one. The small scale this puts on the motion does
  // less harm than a constant force would.
  const Matrix3d true_from_accel = kGravity / imu.gravity * imu.accel_matrix.inverse();
  for (ImuSample& sample : samples) {
    sample.gyro = true_from_gyro * sample.gyro;
    sample.accel = true_from_accel * sample.accel;
  }
  samples_ = std::make_shared<const std::vector<ImuSample>>(std::move(samples));
  sort_faults();
}

void ImuSeries::sort_faults() {
  outages_ = ImuOutages(faults_);
  std::vector<SensorFault> unusable = faults_;
  std::erase_if(unusable, [](const SensorFault& one) { return one.cause == FaultCause::kClipped; });
  replaced_ = ImuOutages(unusable);
}

void ImuSeries::overrule(const SensorFault& fault) {
  if (fault.sensor != FaultySensor::kGyro && fault.sensor != FaultySensor::kAccelerometer) return;
  faults_.push_back(fault);
  sort_faults();
}

bool ImuSeries::has_fault_in(TimeRange range) const {
  return find_overlap(outages_.gyro, range) != nullptr ||
         find_overlap(outages_.accelerometer, range) != nullptr;
}

ImuSample ImuSeries::recorded_at(Time time) const {
  const auto after = std::ranges::upper_bound(*samples_, time, {}, &ImuSample::time);
  if (after == samples_->begin()) return {time, after->gyro, after->accel};
  const ImuSample& before = *std::prev(after);
  if (after == samples_->end()) return {time, before.gyro, before.accel};
  return interpolate(before, *after, time);
}

ImuSample ImuSeries::at(Time time) const {
  const auto across = [&](TimeRange fault) {
    return interpolate(recorded_at(fault.begin), recorded_at(fault.end), time);
  };
  ImuSample sample = recorded_at(time);
  if (const TimeRange* fault = find_overlap(replaced_.gyro, {time, time}))
    sample.gyro = across(*fault).gyro;
  if (const TimeRange* fault = find_overlap(replaced_.accelerometer, {time, time}))
    sample.accel = across(*fault).accel;
  return sample;
}

std::span<const ImuSample> ImuSeries::within(TimeRange range) const {
  return samples_within(*samples_, range);
}

double ImuSeries::gap_at(Time time) const {
  const auto after = std::ranges::upper_bound(*samples_, time, {}, &ImuSample::time);
  const Time begin = after == samples_->begin() ? time : std::prev(after)->time;
  const Time end = after == samples_->end() ? time : after->time;
  const Duration silence = end - begin;
  return to_seconds(silence) > kPeriodsInAGap * period_ && silence <= longest_bridged_gap(period_)
             ? to_seconds(silence)
             : 0;
}

ImuStep ImuSeries::step_at(Time middle, Time end) const {
  const ImuSample reading = at(middle);
  ImuStep step{end, reading.gyro, reading.accel, gap_at(middle)};
  const auto is_out = [&](std::span<const TimeRange> outages) {
    const TimeRange* const fault = find_overlap(outages, {middle, middle});
    if (fault == nullptr) return false;
    if (fault->end - fault->begin > longest_bridged_gap(period_)) return true;
    step.gap_s = std::max(step.gap_s, fault->seconds());
    return false;
  };
  step.is_gyro_out = is_out(outages_.gyro);
  step.is_accelerometer_out = is_out(outages_.accelerometer);
  return step;
}

std::vector<ImuStep> ImuSeries::steps(Time from, Time to) const {
  const TimeRange range{std::min(from, to), std::max(from, to)};
  std::vector<Time> cuts{range.begin};
  const auto cut_until = [&](Time time) {
    while (cuts.back() < time) cuts.push_back(std::min(time, cuts.back() + kLongestStep));
  };
  for (const ImuSample& sample : within(range)) cut_until(sample.time);
  cut_until(range.end);
  if (to < from) std::ranges::reverse(cuts);

  std::vector<ImuStep> result;
  for (size_t i = 1; i < cuts.size(); ++i)
    result.push_back(step_at(cuts[i - 1] + (cuts[i] - cuts[i - 1]) / 2, cuts[i]));
  return result;
}

void integrate(InertialState& state, const ImuStep& step) {
  const double dt = to_seconds(step.end - state.time);
  const Quaterniond half_turn = exp_rotation(0.5 * dt * (step.gyro - state.gyro_bias));
  const Quaterniond midway = state.world_from_body.rotation * half_turn;
  const Vector3d acceleration =
      step.is_accelerometer_out
          ? Vector3d::Zero()
          : Vector3d(midway * (step.accel - state.accel_bias) - kGravity * Vector3d::UnitZ());
  state.world_from_body.translation += dt * (state.velocity + 0.5 * dt * acceleration);
  state.world_from_body.rotation = (midway * half_turn).normalized();
  state.velocity += dt * acceleration;
  state.time = step.end;
}

InertialState integrated(InertialState state, const ImuSeries& imu, Time to) {
  for (const ImuStep& step : imu.steps(state.time, to)) integrate(state, step);
  return state;
}

InertialState at_origin(InertialState state) {
  const Quaterniond turn =
      exp_rotation(-to_rpy(state.world_from_body.rotation).z() * Vector3d::UnitZ());
  state.world_from_body = {turn * state.world_from_body.rotation, Vector3d::Zero()};
  state.velocity = turn * state.velocity;
  return state;
}

InertialState levelled_at_rest(const ImuSeries& imu, Time time) {
  constexpr Duration kTwoSteps = std::chrono::milliseconds(1100);
  InertialState state{.time = time};
  Vector3d up = Vector3d::Zero();
  for (const ImuStep& step : imu.steps(time, time + kTwoSteps)) {
    up += to_seconds(step.end - state.time) * (state.world_from_body.rotation * step.accel);
    integrate(state, step);
  }
  const Vector3d tilt(std::atan2(up.y(), up.z()), std::atan2(-up.x(), up.tail<2>().norm()), 0);
  return {.time = time, .world_from_body = {.rotation = from_rpy(tilt)}};
}

}  // namespace packmap
