#include "io/intake/ticks.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr size_t kSampledReturns = 240;
constexpr size_t kStampsPerSpan = 60;
constexpr size_t kNeighbourTicks = 20;
constexpr Duration kTimeToMove = std::chrono::milliseconds(500);

Signature signature(const ImuSample& sample) {
  return (Vector6d() << sample.gyro, sample.accel).finished().cast<float>();
}

/// The mean range in each sixth of the scan.
Signature signature(const RawScan& scan) {
  Signature sums = Signature::Zero();
  Signature counts = Signature::Constant(1e-3F);
  const size_t stride = scan.ranges.size() / kSampledReturns + 1;
  for (size_t beam = 0; beam < scan.ranges.size(); beam += stride) {
    const auto sector = static_cast<int>(6 * beam / scan.ranges.size());
    sums[sector] += scan.ranges[beam];
    counts[sector] += scan.ranges[beam] > 0 ? 1 : 0;
  }
  return sums.cwiseQuotient(counts);
}

/// How far the points reach along each axis, and against it.
Signature signature(const RawCloud& cloud) {
  Signature sums = Signature::Zero();
  float count = 1e-3F;
  for (size_t i = 0; i < cloud.points.size();
       i += cloud.points.size() / (8 * kSampledReturns) | 1) {
    sums.head<3>() += cloud.points[i].position.cwiseMax(0).cwiseMin(30);
    sums.tail<3>() += cloud.points[i].position.cwiseMin(0).cwiseMax(-30);
    ++count;
  }
  return sums / count;
}

Signature signature(const auto& /*value*/) { return Signature::Zero(); }

/// Makes the usual step of each number 1.
Signature weights_of(std::span<const Tick> ticks) {
  Signature weights;
  for (int axis = 0; axis < 6; ++axis) {
    std::vector<float> steps;
    for (size_t i = 1; i < ticks.size(); ++i)
      steps.push_back(std::abs(ticks[i].signature[axis] - ticks[i - 1].signature[axis]));
    const float usual = quantile(steps, 0.75);
    weights[axis] = usual > 1e-20F ? 1 / usual : 0;
  }
  return weights;
}

float change_between(const Tick& a, const Tick& b, const Signature& weights) {
  return (a.signature - b.signature).cwiseProduct(weights).norm();
}

/// Short spans are seldom hit by a lost message, and long ones even out repeats and bursts.
Duration period_over_spans(std::span<const Tick> ticks) {
  const size_t span = std::clamp<size_t>(ticks.size() / 4, 1, kStampsPerSpan);
  std::vector<Duration> periods;
  for (size_t i = span; i < ticks.size(); i += span)
    periods.push_back((ticks[i].stamp - ticks[i - span].stamp) / static_cast<int64_t>(span));
  return median(periods);
}

/// Where messages are lost, the rig moves farther over the long steps. In bursts it does not.
bool loses_messages(std::span<const Tick> ticks, Duration usual_step) {
  const Signature weights = weights_of(ticks);
  std::array<std::vector<float>, 2> changes;
  for (size_t i = 1; i < ticks.size(); ++i) {
    const bool is_long = (ticks[i].stamp - ticks[i - 1].stamp) / 3 > usual_step / 2;
    changes[is_long ? 1 : 0].push_back(change_between(ticks[i], ticks[i - 1], weights));
  }
  return median(changes[1]) > 1.3F * median(changes[0]);
}

}  // namespace

Signature signature_of(const Reading::Value& value) {
  return std::visit([](const auto& one) { return signature(one); }, value);
}

Continuity continuity_at(std::span<const Tick> ticks, size_t next, Duration period) {
  const size_t lag = ticks_in(kTimeToMove, period, 3);
  if (next <= lag || next + lag >= ticks.size()) return Continuity::kUnknown;
  const size_t first = next - std::min(next, kNeighbourTicks);
  const std::span<const Tick> near =
      ticks.subspan(first, std::min(next + kNeighbourTicks, ticks.size()) - first);
  const Signature weights = weights_of(near);
  std::vector<float> steps;
  for (size_t i = 1; i < near.size(); ++i)
    steps.push_back(change_between(near[i], near[i - 1], weights));
  const float jump = change_between(ticks[next], ticks[next - 1], weights);
  if (jump > 3 * quantile(steps, 0.9)) return Continuity::kBroken;
  // A rig that stands still looks the same after any time.
  const float motion = std::min(change_between(ticks[next - 1], ticks[next - 1 - lag], weights),
                                change_between(ticks[next], ticks[next + lag], weights));
  return motion > 2.5F * std::max(jump, median(steps)) ? Continuity::kContinuous
                                                       : Continuity::kUnknown;
}

Duration period_of(std::span<const Tick> ticks, double sweep) {
  std::vector<Duration> steps;
  for (size_t i = 1; i < ticks.size(); ++i) steps.push_back(ticks[i].stamp - ticks[i - 1].stamp);
  Duration period = period_over_spans(ticks);
  // Steps that are shorter than the mean tell the period, if the rest of the time was lost.
  const Duration quick = quantile(steps, 0.25);
  const bool is_even = quantile(steps, 0.1) > quick - quick / 5;
  const bool has_short_steps = median(steps) < period - period / 7;
  std::erase_if(steps, [&](Duration one) { return one - quick / 2 > quick; });
  const Duration step = median(steps);
  if (step > Duration::zero() && step < period - period / 50) {
    const bool are_no_bursts = quick > period / 3 || (sweep > 0 && to_seconds(step) > 0.7 * sweep);
    if ((is_even && step > period / 2 && quick > step - step / 20) ||
        (has_short_steps && (are_no_bursts || loses_messages(ticks, step))))
      period = step;
  }
  return std::clamp<Duration>(period, Duration::zero(), std::chrono::hours(1));
}

bool alternates(std::span<const Tick> ticks) {
  const Signature weights = weights_of(ticks);
  int alternating = 0;
  for (int axis = 0; axis < 6 && ticks.size() > 2 * kNeighbourTicks; ++axis) {
    std::array<std::vector<float>, 2> changes;
    for (size_t i = 2; i < ticks.size(); ++i) {
      for (size_t lag = 1; lag <= 2; ++lag)
        changes[lag - 1].push_back(
            std::abs(ticks[i].signature[axis] - ticks[i - lag].signature[axis]));
    }
    alternating += weights[axis] > 0 && median(changes[0]) > 5 * median(changes[1]) ? 1 : 0;
  }
  return alternating >= 2;
}

Duration delay_of(std::span<const Tick> ticks, double ratio) {
  std::vector<Duration> delays;
  delays.reserve(ticks.size());
  for (const Tick& tick : ticks) delays.push_back(tick.arrival - tick.stamp);
  return quantile(std::move(delays), ratio);
}

}  // namespace packmap
