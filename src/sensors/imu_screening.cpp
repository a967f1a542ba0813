#include "sensors/imu_screening.h"

#include <array>

#include "common/base/statistics.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr double kPeriodsInASilence = 3.5;
constexpr Duration kShortestSilence = milliseconds(100);
constexpr Duration kBeyondAnyWalk = std::chrono::hours(24 * 365);
// Drivers that poll faster than their chip repeat a reading a few times.
constexpr size_t kMinFrozenSamples = 5;
constexpr size_t kMinClippedSamples = 3;
// A spike stands this many times farther from its neighbours' median than they do.
constexpr double kSpikeRatio = 8;
constexpr size_t kSpikeNeighbours = 4;  // to each side
constexpr Duration kMotionStep = milliseconds(100);
constexpr MotionNoise kMinMotionNoise{.angular_acceleration = 0.7, .acceleration = 0.3};
constexpr Duration kUpsampledStep = milliseconds(10);

/// One half of an IMU. Its values are in rad/s or m/s^2.
struct ImuChannel {
  FaultySensor sensor;
  Vector3d ImuSample::* reading;
  double min_spike;  ///< more than a heel strike or a bump gives
  double min_range;  ///< less than any sensor's full scale
};

constexpr std::array<ImuChannel, 2> kImuChannels = {
    {{FaultySensor::kGyro, &ImuSample::gyro, 1, 0.4},
     {FaultySensor::kAccelerometer, &ImuSample::accel, 25, 11}}};

/// Calls `visit(first, end)` for each longest run of samples that are the same by `are_same`.
void for_each_run(std::span<const ImuSample> samples, const auto& are_same, const auto& visit) {
  for (size_t first = 0, end = 0; first < samples.size(); first = end) {
    end = first + 1;
    while (end < samples.size() && are_same(samples[first], samples[end])) ++end;
    visit(first, end);
  }
}

TimeRange range_about(std::span<const ImuSample> samples, size_t first, size_t end) {
  return {samples[std::max<size_t>(first, 1) - 1].time,
          samples[std::min(end, samples.size() - 1)].time};
}

std::vector<TimeRange> find_silences(std::span<const ImuSample> samples, Duration bridged) {
  const TimeRange span{samples.front().time, samples.back().time};
  std::vector<TimeRange> silences{{span.begin - kBeyondAnyWalk, span.begin - bridged}};
  for (size_t i = 1; i < samples.size(); ++i) {
    if (samples[i].time - samples[i - 1].time > bridged)
      silences.push_back({samples[i - 1].time, samples[i].time});
  }
  silences.push_back({span.end + bridged, span.end + kBeyondAnyWalk});
  return silences;
}

/// Noise alone makes any two readings differ. A coarse gyro at rest reads the same, but about zero.
std::vector<TimeRange> find_freezes(std::span<const ImuSample> samples, const ImuChannel& channel) {
  constexpr double kRateAtRest = 0.05;
  const auto is_same = [&](const ImuSample& a, const ImuSample& b) {
    const bool is_turning = channel.sensor == FaultySensor::kGyro && a.gyro.norm() > kRateAtRest;
    return a.gyro == b.gyro && (a.accel == b.accel || is_turning);
  };
  std::vector<TimeRange> freezes;
  for_each_run(samples, is_same, [&](size_t first, size_t end) {
    if (end - first >= kMinFrozenSamples &&
        samples[end - 1].time - samples[first].time >= kShortestSilence)
      freezes.push_back(range_about(samples, first + 1, end));
  });
  return freezes;
}

/// An axis that stays at its greatest value, while the others go on changing.
std::vector<TimeRange> find_clipping(std::span<const ImuSample> samples, const ImuChannel& channel,
                                     int axis) {
  const auto value = [&](const ImuSample& sample) { return (sample.*channel.reading)[axis]; };
  double limit = 0;
  for (const ImuSample& sample : samples) limit = std::max(limit, std::abs(value(sample)));
  std::vector<TimeRange> plateaus;
  bool is_flat = false;
  const auto is_same = [&](const ImuSample& a, const ImuSample& b) { return value(a) == value(b); };
  for_each_run(samples, is_same, [&](size_t first, size_t end) {
    // A two's-complement range reaches one count farther down than up.
    if (std::abs(value(samples[first])) < std::max(0.999 * limit, channel.min_range)) return;
    plateaus.push_back(range_about(samples, first, end));
    is_flat = is_flat || (end - first >= kMinClippedSamples &&
                          samples[first].*channel.reading != samples[end - 1].*channel.reading);
  });
  return is_flat ? plateaus : std::vector<TimeRange>();
}

bool is_spike(std::span<const ImuSample> samples, size_t index, const ImuChannel& channel,
              int axis) {
  const size_t first = std::max(index, kSpikeNeighbours) - kSpikeNeighbours;
  std::vector<double> near;
  for (size_t i = first; i < std::min(index + kSpikeNeighbours + 1, samples.size()); ++i)
    near.push_back((samples[i].*channel.reading)[axis]);
  const double usual = median(near);
  for (double& value : near) value = std::abs(value - usual);
  return near[index - first] > std::max(channel.min_spike, kSpikeRatio * quantile(near, 0.6));
}

std::vector<TimeRange> find_spikes(std::span<const ImuSample> samples, const ImuChannel& channel,
                                   int axis) {
  const auto value = [&](size_t i) {
    return (samples[std::min(i, samples.size() - 1)].*channel.reading)[axis];
  };
  std::vector<TimeRange> spikes;
  for (size_t i = 0; i < samples.size(); ++i) {
    const double jump = std::max(std::abs(value(i) - value(std::max<size_t>(i, 2) - 2)),
                                 std::abs(value(i) - value(i + 2)));
    if (jump > channel.min_spike && is_spike(samples, i, channel, axis))
      spikes.push_back(range_about(samples, i, i + 1));
  }
  return spikes;
}

/// The mean readings of consecutive stretches of time.
std::vector<ImuSample> block_means(std::span<const ImuSample> samples) {
  std::vector<ImuSample> means;
  const auto is_near = [](const ImuSample& a, const ImuSample& b) {
    return b.time - a.time < kMotionStep * 9 / 10;
  };
  for_each_run(samples, is_near, [&](size_t first, size_t end) {
    ImuSample& mean = means.emplace_back(samples[first].time);
    for (const ImuSample& sample : samples.subspan(first, end - first)) {
      mean.gyro += sample.gyro / (end - first);
      mean.accel += sample.accel / (end - first);
    }
  });
  return means;
}

}  // namespace

double sample_period(std::span<const ImuSample> samples) {
  std::vector<double> steps;
  for (size_t i = 1; i < samples.size(); ++i) {
    steps.push_back(to_seconds(samples[i].time - samples[i - 1].time));
  }
  return steps.empty() ? 0.01 : median(steps);
}

Duration longest_bridged_gap(double period) {
  return std::max(kShortestSilence, from_seconds(kPeriodsInASilence * period));
}

std::vector<SensorFault> screen_imu(std::span<const ImuSample> samples) {
  if (samples.empty()) return {};
  const std::vector<TimeRange> silences =
      find_silences(samples, longest_bridged_gap(sample_period(samples)));
  std::vector<SensorFault> faults;
  for (const ImuChannel& channel : kImuChannels) {
    const auto add = [&](FaultCause cause, const std::vector<TimeRange>& ranges) {
      for (const TimeRange range : ranges) faults.push_back({range, channel.sensor, cause});
    };
    add(FaultCause::kSilent, silences);
    add(FaultCause::kFrozen, find_freezes(samples, channel));
    for (int axis = 0; axis < 3; ++axis) {
      add(FaultCause::kClipped, find_clipping(samples, channel, axis));
      add(FaultCause::kSpike, find_spikes(samples, channel, axis));
    }
  }
  return merged_faults(std::move(faults));
}

std::vector<TimeRange> working_times(std::span<const ImuSample> samples) {
  constexpr double kLongOutage = 8;  // s
  std::vector<TimeRange> times;
  Time since = Time::min();
  for (const TimeRange outage : outages_of(screen_imu(samples), FaultySensor::kGyro)) {
    if (outage.seconds() > kLongOutage)
      times.push_back({std::exchange(since, outage.end), outage.begin});
  }
  times.push_back({since, Time::max()});
  return times;
}

MotionNoise measure_motion_noise(std::span<const ImuSample> samples) {
  const std::vector<ImuSample> means = block_means(samples);
  std::vector<double> rate_changes;
  std::vector<double> force_changes;
  for (size_t i = 1; i < means.size(); ++i) {
    rate_changes.push_back((means[i].gyro - means[i - 1].gyro).squaredNorm() / 3);
    force_changes.push_back((means[i].accel - means[i - 1].accel).squaredNorm() / 3);
  }
  // White noise of density q changes its integral by q sqrt(t). Faults are likeliest when the
  // motion is brisk, so that is what counts.
  constexpr double kBrisk = 0.9;
  const double step = to_seconds(kMotionStep);
  return {
      std::max(std::sqrt(quantile(rate_changes, kBrisk) / step),
               kMinMotionNoise.angular_acceleration),
      std::max(std::sqrt(quantile(force_changes, kBrisk) * step), kMinMotionNoise.acceleration)};
}

InterpolationNoise measure_interpolation_noise(std::span<const ImuSample> samples) {
  const double period = sample_period(samples);
  if (period <= kSlowImuPeriod) return {};
  // A chord misses its curve by an eighth of the second difference.
  const auto density = [&](Vector3d ImuSample::* reading) {
    std::vector<double> variances;
    for (size_t i = 2; i < samples.size(); ++i) {
      const Vector3d bend =
          samples[i].*reading - 2 * samples[i - 1].*reading + samples[i - 2].*reading;
      variances.push_back((bend / 8).squaredNorm() / 3);
    }
    return std::sqrt(quantile(variances, 0.8) * period);
  };
  return {density(&ImuSample::gyro), density(&ImuSample::accel)};
}

ImuSample interpolate(const ImuSample& before, const ImuSample& after, Time time) {
  const double ratio = to_seconds(time - before.time) / to_seconds(after.time - before.time);
  return {time, before.gyro + ratio * (after.gyro - before.gyro),
          before.accel + ratio * (after.accel - before.accel)};
}

std::vector<ImuSample> upsampled(std::span<const ImuSample> samples) {
  const double period = sample_period(samples);
  if (period <= kSlowImuPeriod) return {samples.begin(), samples.end()};
  std::vector<ImuSample> dense{samples.front()};
  for (size_t i = 1; i < samples.size(); ++i) {
    const Duration step = samples[i].time - samples[i - 1].time;
    const int64_t parts =
        step > longest_bridged_gap(period) ? 1 : (step - Duration(1)) / kUpsampledStep + 1;
    for (int64_t part = 1; part < parts; ++part)
      dense.push_back(
          interpolate(samples[i - 1], samples[i], samples[i - 1].time + step * part / parts));
    dense.push_back(samples[i]);
  }
  return dense;
}

}  // namespace packmap
