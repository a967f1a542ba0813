#include "core/inertial.h"

#include "core/statistics.h"

namespace packmap {
namespace {

constexpr double kPeriodsInAGap = 3.5;
constexpr Duration kLongestStep = std::chrono::milliseconds(20);

}  // namespace

double sample_period(std::span<const ImuSample> samples) {
  std::vector<double> steps;
  for (size_t i = 1; i < samples.size(); ++i) {
    steps.push_back(to_seconds(samples[i].time - samples[i - 1].time));
  }
  return steps.empty() ? 0.01 : median(steps);
}

std::span<const ImuSample> samples_within(std::span<const ImuSample> samples, TimeRange range) {
  const auto first = std::ranges::lower_bound(samples, range.begin, {}, &ImuSample::time);
  return {first, std::ranges::upper_bound(first, samples.end(), range.end, {}, &ImuSample::time)};
}

ImuSeries::ImuSeries(std::vector<ImuSample> samples, const Imu& imu)
    : samples_(std::move(samples)), period_(sample_period(samples_)) {
  const Matrix3d true_from_gyro = imu.gyro_matrix.inverse();
  const Matrix3d true_from_accel = imu.accel_matrix.inverse();
  for (ImuSample& sample : samples_) {
    sample.gyro = true_from_gyro * sample.gyro;
    sample.accel = true_from_accel * sample.accel;
  }
}

ImuSample ImuSeries::at(Time time) const {
  const auto after = std::ranges::upper_bound(samples_, time, {}, &ImuSample::time);
  if (after == samples_.begin()) return {time, after->gyro, after->accel};
  const ImuSample& before = *std::prev(after);
  if (after == samples_.end()) return {time, before.gyro, before.accel};
  const double share = to_seconds(time - before.time) / to_seconds(after->time - before.time);
  return {time, before.gyro + share * (after->gyro - before.gyro),
          before.accel + share * (after->accel - before.accel)};
}

std::span<const ImuSample> ImuSeries::within(TimeRange range) const {
  return samples_within(samples_, range);
}

double ImuSeries::gap_at(Time time) const {
  const auto after = std::ranges::upper_bound(samples_, time, {}, &ImuSample::time);
  const Time begin = after == samples_.begin() ? time : std::prev(after)->time;
  const Time end = after == samples_.end() ? time : after->time;
  const double silence = to_seconds(end - begin);
  return silence > kPeriodsInAGap * period_ ? silence : 0;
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
  for (size_t i = 1; i < cuts.size(); ++i) {
    const ImuSample middle = at(cuts[i - 1] + (cuts[i] - cuts[i - 1]) / 2);
    result.push_back({cuts[i], middle.gyro, middle.accel, gap_at(middle.time)});
  }
  return result;
}

void integrate(InertialState& state, const ImuStep& step) {
  const double dt = to_seconds(step.end - state.time);
  const Quaterniond half_turn = exp_rotation(0.5 * dt * (step.gyro - state.gyro_bias));
  const Quaterniond midway = state.world_from_body.rotation * half_turn;
  const Vector3d acceleration =
      midway * (step.accel - state.accel_bias) - kGravity * Vector3d::UnitZ();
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
