#include "io/intake/clock_rate.h"

#include <fmt/format.h>

#include "common/base/statistics.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr Duration kSlewBlock = std::chrono::seconds(2);
constexpr double kSlowestSlew = 1e-3;
constexpr Duration kLeastSlew = milliseconds(10);
constexpr Duration kJitterWindow = std::chrono::seconds(10);
constexpr int kDriftBlocks = 10;
constexpr double kFastestDrift = 5e-4;
constexpr double kShortestDriftTime = 20;  // s
constexpr double kLeastDrift = 1e-3;       // s, over the whole recording

std::vector<Duration> steps_over(std::span<const Tick> ticks, size_t count, Time Tick::* time) {
  std::vector<Duration> steps;
  for (size_t i = count; i < ticks.size(); ++i)
    steps.push_back(ticks[i].*time - ticks[i - count].*time);
  return steps;
}

Duration jitter_of(std::span<const Tick> ticks, Duration period, Time Tick::* time) {
  std::vector<Duration> misses = steps_over(ticks, 1, time);
  for (Duration& miss : misses) miss = abs(miss - period);
  return median(misses);
}

/// For each block of ticks, whether its stamps leave the pace that its arrivals keep.
std::vector<bool> slewing_blocks(std::span<const Tick> ticks, size_t size) {
  std::vector<double> by_stamps;
  std::vector<double> by_arrivals;
  for (size_t first = 0; first + size <= ticks.size(); first += size) {
    by_stamps.push_back(
        to_seconds(median(steps_over(ticks.subspan(first, size), size / 2, &Tick::stamp))));
    by_arrivals.push_back(
        to_seconds(median(steps_over(ticks.subspan(first, size), size / 2, &Tick::arrival))));
  }
  const double usual = median(by_stamps);
  const double usual_arrivals = median(by_arrivals);
  std::vector<bool> slews(by_stamps.size());
  for (size_t i = 0; i < slews.size(); ++i)
    slews[i] = std::abs(by_stamps[i] - usual) >
               std::max(kSlowestSlew * usual, 5 * std::abs(by_arrivals[i] - usual_arrivals));
  return slews;
}

/// Of the ticks from `first` to before `end`. A running median follows a ramp and its corners.
std::vector<Duration> smooth_delays(std::span<const Tick> ticks, size_t first, size_t end,
                                    size_t reach) {
  std::vector<Duration> delays;
  for (size_t i = first; i < end; ++i) {
    const size_t near = std::min({reach, i, ticks.size() - 1 - i});
    delays.push_back(delay_of(ticks.subspan(i - near, 2 * near + 1)));
  }
  return delays;
}

}  // namespace

void remove_jitter(std::span<Tick> ticks, Duration period, Repairs& repairs) {
  const Duration jitter = jitter_of(ticks, period, &Tick::stamp);
  if (ticks.size() < 100 || jitter < period * 15 / 100 ||
      jitter / 4 <= jitter_of(ticks, period, &Tick::arrival))
    return;
  // Stamps that repeat were rounded, and spreading them is exact.
  const std::vector<Duration> steps = steps_over(ticks, 1, &Tick::stamp);
  if (10 * std::ranges::count(steps, Duration()) > std::ssize(steps)) return;
  const Duration usual = delay_of(ticks);
  std::vector<double> sums{0};
  for (const Tick& tick : ticks)
    sums.push_back(
        sums.back() +
        std::clamp(to_seconds(tick.arrival - tick.stamp) - to_seconds(usual), -1.0, 1.0));
  const size_t reach = ticks_in(kJitterWindow, period, 100);
  for (size_t i = 0; i < ticks.size(); ++i) {
    const size_t first = i - std::min(i, reach);
    const size_t end = std::min(i + reach + 1, ticks.size());
    const double delay = (sums[end] - sums[first]) / static_cast<double>(end - first);
    // A message that was held up keeps its stamp.
    if (std::abs(sums[i + 1] - sums[i] - delay) < 4 * to_seconds(jitter))
      ticks[i].stamp += from_seconds(sums[i + 1] - sums[i] - delay);
  }
  repairs.add(Repair::kJitteryStamps, ticks.size());
}

void undo_slews(std::span<Tick> ticks, Duration period, Repairs& repairs) {
  const size_t size = ticks_in(kSlewBlock, period, 10);
  const std::vector<bool> slews = slewing_blocks(ticks, size);
  for (size_t block = 0; block < slews.size(); ++block) {
    if (!slews[block]) continue;
    const size_t first = (std::max<size_t>(block, 1) - 1) * size;
    size_t count = 1;
    // A lost message may hide one block of a slew.
    for (size_t next = block + 1; next < std::min(block + 3, slews.size()); ++next) {
      if (slews[next]) block = next;
      count += slews[next] ? 1 : 0;
    }
    if (count < 2) continue;
    const size_t end = std::min((block + 2) * size, ticks.size());
    const std::vector<Duration> delays = smooth_delays(ticks, first, end, size / 4);
    const double total = to_seconds(delays.front()) - to_seconds(delays.back());
    const double seconds = to_seconds(ticks[end - 1].arrival - ticks[first].arrival);
    if (std::abs(total) < to_seconds(kLeastSlew) || std::abs(total) > seconds / 5) continue;
    for (size_t i = 0; i < end; ++i)
      ticks[i].stamp += delays[std::max(i, first) - first] - delays.back();
    repairs.add(Repair::kClockSlew, end - first);
    repairs.explain(Repair::kClockSlew, fmt::format("by {:+.3f} s", total));
  }
}

double drift_against_recorder(std::span<const Tick> ticks) {
  const size_t size = ticks.size() / kDriftBlocks;
  const double seconds = size < 10 ? 0 : to_seconds(ticks.back().stamp - ticks.front().stamp);
  if (seconds < kShortestDriftTime) return 0;
  Eigen::Array<double, kDriftBlocks, 1> times;
  Eigen::Array<double, kDriftBlocks, 1> delays;
  for (int block = 0; block < kDriftBlocks; ++block) {
    const std::span<const Tick> some = ticks.subspan(block * size, size);
    times[block] = to_seconds(some[size / 2].stamp - ticks[0].stamp);
    delays[block] = to_seconds(delay_of(some, 0.3)) - to_seconds(ticks[0].arrival - ticks[0].stamp);
  }
  times -= times.mean();
  delays -= delays.mean();
  const double slope = (times * delays).sum() / times.square().sum();
  const double total = std::abs(slope) * seconds;
  const bool is_steady = (delays - slope * times).abs().maxCoeff() < total / 12;
  return is_steady && total > kLeastDrift && std::abs(slope) < kFastestDrift ? 1e6 * slope : 0;
}

}  // namespace packmap
