#include "io/intake/clock_steps.h"

#include <fmt/format.h>
#include <optional>

#include "common/base/statistics.h"
#include "common/base/text.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

// A recorder hands on messages this unevenly.
constexpr Duration kMinRecorderStep = milliseconds(200);
constexpr Duration kLongestReordering = milliseconds(500);
constexpr Duration kDelayWindow = std::chrono::seconds(2);
constexpr Duration kSameStep = milliseconds(20);
// What is left of a step across which the rig has moved.
constexpr Duration kPauseAtAStep = std::chrono::seconds(10);
constexpr size_t kMaxStrayTicks = 3;
// The quickest arrivals show the clocks. The others show the recorder's load too.
constexpr double kQuickArrivals = 0.3;

struct ClockStep {
  size_t next = 0;  ///< the first tick after it
  Duration amount{};
};

/// How much more than a period passes before ticks[next], and lasts. The median is over the pairs
/// of ticks about the place, so that jitter and a lone outlier do not count.
Duration jump_at(const Timeline& line, size_t next, Time Tick::* time) {
  std::vector<Duration> jumps;
  for (size_t k = 0; k < std::min({size_t{5}, next, line.ticks.size() - next}); ++k)
    jumps.push_back(line.ticks[next + k].*time - line.ticks[next - 1 - k].*time -
                    static_cast<int64_t>(2 * k + 1) * line.period);
  return median(jumps);
}

Time shifted(Time time, Duration shift) {
  const bool stays_on_a_clock =
      std::abs(to_seconds(time.time_since_epoch()) + to_seconds(shift)) < kLatestSeconds;
  return stays_on_a_clock ? time + shift : time;
}

void shift_all(std::span<Tick> ticks, Time Tick::* time, Duration shift) {
  for (Tick& tick : ticks) tick.*time = shifted(tick.*time, shift);
}

/// A recorder that only stalled catches up afterwards.
bool catches_up(const Timeline& line, size_t next) {
  const size_t last =
      std::min(next + ticks_in(kDelayWindow / 2, line.period, 3), line.ticks.size() - 1);
  return line.ticks[last].arrival - line.ticks[next].arrival <
         static_cast<int64_t>(last - next) * line.period * 85 / 100;
}

size_t first_after(const Timeline& line, Time arrival) {
  return std::ranges::upper_bound(line.ticks, arrival, {}, &Tick::arrival) - line.ticks.begin();
}

/// By its times, a clock that is set forwards looks like a pause. The motion tells them apart.
void join_if_no_pause(std::span<const Timeline> lines, size_t next) {
  const Timeline& lead = lines[0];
  const TimeRange gap{lead.ticks[next - 1].arrival, lead.ticks[next].arrival};
  const Duration margin = (gap.end - gap.begin) / 3;
  bool goes_on = false;
  bool is_broken = false;
  for (const Timeline& line : lines) {
    const size_t after = first_after(line, gap.begin + margin);
    if (after != first_after(line, gap.end - margin)) return;
    const Continuity continuity = continuity_at(line.ticks, after, line.period);
    goes_on = goes_on || continuity == Continuity::kContinuous;
    is_broken = is_broken || continuity == Continuity::kBroken;
  }
  Duration step = jump_at(lead, next, &Tick::arrival);
  if (step < kLongestPause && (!goes_on || is_broken || catches_up(lead, next))) return;
  if (is_broken) step -= kPauseAtAStep;
  for (const Timeline& line : lines)
    shift_all(line.ticks.first(first_after(line, gap.begin + margin)), &Tick::arrival, step);
}

/// Back by anything, or forwards by more than a pause.
void join_plain_steps(const Timeline& line, bool backwards) {
  for (size_t i = 1; i < line.ticks.size(); ++i) {
    const Duration step = line.ticks[i].arrival - line.ticks[i - 1].arrival;
    if (backwards ? step >= Duration() : step < kLongestPause) continue;
    const Duration jump = jump_at(line, i, &Tick::arrival);
    if (abs(jump) > std::max(kMinRecorderStep, line.min_step))
      shift_all(line.ticks.first(i), &Tick::arrival, jump);
  }
}

Duration least_clear_jump(const Timeline& line) {
  std::vector<Duration> misses;
  for (size_t i = 1; i < line.ticks.size(); ++i)
    misses.push_back(abs(line.ticks[i].stamp - line.ticks[i - 1].stamp - line.period));
  return std::max(line.min_step, 6 * std::min(quantile(misses, 0.8), kLongestReordering / 6));
}

/// `since` is the first tick after the step before.
std::optional<Duration> step_at(const Timeline& line, size_t since, size_t next) {
  const size_t count = ticks_in(kDelayWindow, line.period, 5);
  const std::span<const Tick> earlier = line.ticks.first(next).subspan(since);
  const Duration before = delay_of(earlier.last(std::min(count, earlier.size())), kQuickArrivals);
  const Duration after =
      delay_of(line.ticks.subspan(next, std::min(count, line.ticks.size() - next)), kQuickArrivals);
  const Duration single = line.ticks[next].stamp - line.ticks[next - 1].stamp - line.period;
  // In seconds, since sums of wild times may not fit in nanoseconds.
  const double by_delays = to_seconds(before) - to_seconds(after);
  const bool is_plain = single > kLongestPause || single < -kLongestReordering - line.period;
  if (std::abs(to_seconds(single) - by_delays) > std::abs(to_seconds(single)) / 2)
    return is_plain ? std::optional(single) : std::nullopt;
  // A recorder that drops its backlog also shortens the delay, but only to what it was.
  if (!is_plain && single > Duration() &&
      (continuity_at(line.ticks, next, line.period) == Continuity::kBroken ||
       to_seconds(delay_of(earlier, 0.02)) - to_seconds(after) < by_delays / 2))
    return std::nullopt;
  const Duration jump = next - since < 5 ? single : jump_at(line, next, &Tick::stamp);
  const double lost = to_seconds(jump) - by_delays;
  if (std::abs(lost) > to_seconds(kLongestPause)) return single;
  if (std::abs(lost) < to_seconds(std::max(kSameStep, line.period * 3 / 4))) return jump;
  return jump - line.period * std::llround(lost / to_seconds(line.period));
}

std::vector<ClockStep> find_steps(const Timeline& line, std::vector<Duration>& known) {
  const Duration least = least_clear_jump(line);
  std::vector<ClockStep> steps;
  for (size_t i = 1; i < line.ticks.size(); ++i) {
    if (abs(line.ticks[i].stamp - line.ticks[i - 1].stamp - line.period) < least) continue;
    const std::optional<Duration> amount = step_at(line, steps.empty() ? 0 : steps.back().next, i);
    if (!amount) continue;
    const auto same = std::ranges::find_if(known, [&](Duration other) {
      return std::abs(to_seconds(other) - to_seconds(*amount)) < to_seconds(kSameStep);
    });
    steps.push_back({i, same == known.end() ? known.emplace_back(*amount) : *same});
  }
  return steps;
}

/// The stretches between the steps.
std::vector<std::span<Tick>> runs_of(std::span<Tick> ticks, std::span<const ClockStep> steps) {
  std::vector<std::span<Tick>> runs;
  size_t first = 0;
  for (const ClockStep& step : steps) {
    runs.push_back(ticks.subspan(first, step.next - first));
    first = step.next;
  }
  runs.push_back(ticks.subspan(first));
  return runs;
}

size_t run_to_keep(std::span<const std::span<Tick>> runs) {
  std::optional<size_t> kept;
  for (size_t i = runs.size(); i-- > 0;) {
    if (runs[i].size() > kMaxStrayTicks &&
        (!kept || abs(delay_of(runs[i])) < abs(delay_of(runs[*kept])) / 4))
      kept = i;
  }
  return kept.value_or(runs.size() - 1);
}

}  // namespace

void join_recorder_steps(std::span<const Timeline> timelines) {
  for (const Timeline& line : timelines) join_plain_steps(line, true);
  for (size_t i = 1; !timelines.empty() && i < timelines[0].ticks.size(); ++i) {
    const Timeline& lead = timelines[0];
    if (lead.ticks[i].arrival - lead.ticks[i - 1].arrival >
        std::max({kMinRecorderStep, lead.min_step, 5 * lead.period}))
      join_if_no_pause(timelines, i);
  }
  for (const Timeline& line : timelines) join_plain_steps(line, false);
}

void join_clock_steps(const Timeline& timeline, std::vector<Duration>& known, Repairs& repairs) {
  if (timeline.period == Duration()) return;
  const std::vector<ClockStep> steps = find_steps(timeline, known);
  if (steps.empty()) return;
  const std::vector<std::span<Tick>> runs = runs_of(timeline.ticks, steps);
  const size_t kept = run_to_keep(runs);
  for (size_t i = 0; i < steps.size(); ++i) {
    const auto [next, amount] = steps[i];
    shift_all(i < kept ? timeline.ticks.first(next) : timeline.ticks.subspan(next), &Tick::stamp,
              i < kept ? amount : -amount);
    const size_t moved = runs[i < kept ? i : i + 1].size();
    if (moved <= kMaxStrayTicks) {
      repairs.add(Repair::kStrayStamps, moved);
      continue;
    }
    repairs.add(Repair::kClockSteps, moved);
    repairs.explain(
        Repair::kClockSteps,
        fmt::format("by {:+.3f} s, {:.0f} s into the recording", to_seconds(amount),
                    to_seconds(timeline.ticks[next].arrival - timeline.ticks[0].arrival)));
  }
}

}  // namespace packmap
