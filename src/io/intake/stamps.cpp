#include "io/intake/stamps.h"

#include <algorithm>

#include "common/base/text.h"

namespace packmap {
namespace {

constexpr size_t kLongestStrayRun = 20;
constexpr Duration kLeastStep = std::chrono::microseconds(1);
constexpr Duration kLongestOrdinaryDelay = std::chrono::seconds(1);

Duration step_to(std::span<const Tick> ticks, size_t next) {
  return ticks[next].stamp - ticks[next - 1].stamp;
}

size_t count_steps(std::span<const Tick> ticks, const auto& counts) {
  size_t count = 0;
  for (size_t i = 1; i < ticks.size(); ++i) count += counts(step_to(ticks, i)) ? 1 : 0;
  return count;
}

/// Sets the stamps after ticks[before] and before ticks[end], a period apart if there is room.
void spread(std::span<Tick> ticks, size_t before, size_t end, Duration period) {
  const Duration room = end < ticks.size() ? (ticks[end].stamp - ticks[before].stamp) /
                                                 static_cast<int64_t>(end - before)
                                           : period;
  for (size_t i = before + 1; i < end; ++i)
    ticks[i].stamp = ticks[i - 1].stamp + std::min(room, period);
}

/// A stamp that was rounded down or set back is early: its sample came a period after the last.
void push_forward(std::span<Tick> ticks, Duration period) {
  for (size_t before = 0, end = 1; end < ticks.size(); before = end++) {
    while (end < ticks.size() &&
           ticks[end].stamp - ticks[before].stamp < kLeastStep * static_cast<int64_t>(end - before))
      ++end;
    spread(ticks, before, end, period);
  }
}

/// A stamp taken on arrival is late: its sample came a period before the next. Nothing is moved if
/// the gaps between the bursts leave no room for that, or if the stream would still be unsteady.
size_t pull_back(std::span<Tick> ticks, Duration period) {
  std::vector<Time> stamps(ticks.size());
  std::ranges::transform(ticks, stamps.begin(), &Tick::stamp);
  Duration longest_step{};
  Duration longest_move{};
  size_t moved = 0;
  for (size_t i = ticks.size() - 1; i > 0; --i) {
    longest_step = std::max(longest_step, step_to(ticks, i));
    const bool is_in_a_burst = stamps[i] != ticks[i].stamp;
    if (stamps[i] - stamps[i - 1] > (is_in_a_burst ? period * 7 / 10 : period / 4)) continue;
    stamps[i - 1] = stamps[i] - period * 97 / 100;
    longest_move = std::max(longest_move, ticks[i - 1].stamp - stamps[i - 1]);
    ++moved;
  }
  size_t steady = 0;
  for (size_t i = 1; i < stamps.size(); ++i)
    steady += abs(stamps[i] - stamps[i - 1] - period) < period / 2 ? 1 : 0;
  if (longest_move / 2 > longest_step || 4 * steady < 3 * stamps.size()) return 0;
  for (size_t i = 0; i < ticks.size(); ++i) ticks[i].stamp = stamps[i];
  return moved;
}

}  // namespace

void fill_missing_stamps(std::span<Tick> ticks, Repairs& repairs) {
  const auto stamped =
      std::ranges::find_if(ticks, [](const Tick& tick) { return tick.stamp != Time(); });
  if (ticks.size() < 2) return;
  Duration delay = stamped == ticks.end() ? Duration() : stamped->arrival - stamped->stamp;
  for (Tick& tick : ticks) {
    if (tick.stamp != Time()) {
      delay = tick.arrival - tick.stamp;
    } else if (stamped == ticks.end() ? tick.arrival != Time()
                                      : tick.arrival - delay > Time(kLongestOrdinaryDelay)) {
      // Otherwise the clock itself starts at zero.
      tick.stamp = std::min(tick.arrival - delay, Time(from_seconds(kLatestSeconds)));
      repairs.add(Repair::kMissingStamps);
    }
  }
}

void repair_strays(std::span<Tick> ticks, Duration period, Duration far, Repairs& repairs) {
  for (size_t first = 1; first < ticks.size(); ++first) {
    if (abs(step_to(ticks, first)) <= far + period) continue;
    for (size_t end = first + 1; end < std::min(first + kLongestStrayRun + 1, ticks.size());
         ++end) {
      const Duration across = ticks[end].stamp - ticks[first - 1].stamp;
      if ((step_to(ticks, end) < Duration()) == (step_to(ticks, first) < Duration()) ||
          abs(step_to(ticks, end)) <= far || across <= Duration() ||
          across > far + period * static_cast<int64_t>(end - first + 1))
        continue;
      spread(ticks, first - 1, end, period);
      repairs.add(Repair::kStrayStamps, end - first);
      break;
    }
  }
}

void restore_order(Ticks& ticks, Duration period, Repairs& repairs) {
  const auto in_order = std::ranges::is_sorted_until(ticks, {}, &Tick::stamp);
  if (in_order == ticks.end()) return;
  Ticks sorted = ticks;
  std::ranges::stable_sort(sorted, {}, &Tick::stamp);
  // A clock that was set back leaves the sorted stamps crowded, or else far apart.
  const auto is_crowded = [&](Duration step) { return step < period * 7 / 10; };
  const auto is_gap = [&](Duration step) { return step > 3 * period + kLongestOrdinaryDelay; };
  const size_t crowded = count_steps(sorted, is_crowded);
  const size_t backward = count_steps(ticks, [](Duration step) { return step < Duration(); });
  if (crowded >= count_steps(ticks, is_crowded)) return;
  if (count_steps(sorted, is_gap) > count_steps(ticks, is_gap) &&
      continuity_at(ticks, in_order - ticks.begin(), period) != Continuity::kBroken)
    return;
  ticks = std::move(sorted);
  repairs.add(Repair::kBackwardStamps, backward);
}

void repair_stamps(std::span<Tick> ticks, Duration period, Repairs& repairs) {
  period = std::clamp<Duration>(period, kLeastStep, std::chrono::minutes(1));
  const size_t repeated = count_steps(ticks, [](Duration step) { return step == Duration(); });
  const size_t backward = count_steps(ticks, [](Duration step) { return step < Duration(); });
  const size_t crowded = count_steps(ticks, [&](Duration step) { return step < period / 4; });
  repairs.add(Repair::kRepeatedStamps, repeated);
  repairs.add(Repair::kBackwardStamps, backward);
  if (crowded > 2 * (repeated + backward))
    repairs.add(Repair::kBurstStamps, pull_back(ticks, period));
  push_forward(ticks, period);
}

std::vector<TimeRange> find_gaps(std::span<const Tick> ticks, TimeRange whole,
                                 Duration longest_step) {
  std::vector<TimeRange> gaps;
  // Sensors are never started and stopped at quite the same moment.
  const Duration slack = std::max<Duration>(longest_step, std::chrono::seconds(2));
  if (ticks.front().stamp - whole.begin > slack) gaps.push_back({whole.begin, ticks.front().stamp});
  for (size_t i = 1; i < ticks.size(); ++i) {
    if (step_to(ticks, i) > longest_step) gaps.push_back({ticks[i - 1].stamp, ticks[i].stamp});
  }
  if (whole.end - ticks.back().stamp > slack) gaps.push_back({ticks.back().stamp, whole.end});
  return gaps;
}

}  // namespace packmap
