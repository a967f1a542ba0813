#include "io/intake/stamps.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr size_t kStampsPerSpan = 60;
constexpr Duration kStrayJump = std::chrono::seconds(2);

/// A lone stamp far from two neighbours that agree would drag all the others after it.
void repair_strays(std::span<Time> stamps, Duration period, Repairs& repairs) {
  const Duration far = std::max(kStrayJump, 20 * period);
  const auto apart = [far](Time a, Time b) { return std::chrono::abs(a - b) > far; };
  for (size_t i = 1; i + 1 < stamps.size(); ++i) {
    if (!apart(stamps[i - 1], stamps[i]) || apart(stamps[i - 1], stamps[i + 1])) continue;
    stamps[i] = stamps[i - 1] + (stamps[i + 1] - stamps[i - 1]) / 2;
    repairs.add(Repair::kStrayStamps);
  }
}

/// A stamp that was rounded down or set back is early: its sample came a period after the last.
void push_forward(std::span<Time> stamps, Duration period) {
  for (size_t i = 1; i < stamps.size(); ++i) {
    if (stamps[i] - stamps[i - 1] <= period / 4) stamps[i] = stamps[i - 1] + period * 99 / 100;
  }
}

/// A stamp taken on arrival is late: its sample came a period before the next.
size_t pull_back(std::span<Time> stamps, Duration period) {
  size_t moved = 0;
  for (size_t i = stamps.size() - 1; i > 0; --i) {
    if (stamps[i] - stamps[i - 1] > period * 7 / 10) continue;
    stamps[i - 1] = stamps[i] - period * 97 / 100;
    ++moved;
  }
  return moved;
}

struct StepCounts {
  size_t repeated = 0;
  size_t backward = 0;
  size_t hurried = 0;
};

StepCounts count_odd_steps(std::span<const Time> stamps, Duration period) {
  StepCounts counts;
  for (size_t i = 1; i < stamps.size(); ++i) {
    const Duration step = stamps[i] - stamps[i - 1];
    if (step < Duration::zero()) {
      ++counts.backward;
    } else if (step == Duration::zero()) {
      ++counts.repeated;
    } else if (step < period / 4) {
      ++counts.hurried;
    }
  }
  return counts;
}

}  // namespace

Duration usual_period(std::span<const Time> stamps) {
  // Short spans are seldom hit by a lost message, long ones even out repeats and bursts.
  const size_t span = std::clamp<size_t>(stamps.size() / 4, 1, kStampsPerSpan);
  std::vector<Duration> periods;
  for (size_t i = span; i < stamps.size(); i += span) {
    periods.push_back((stamps[i] - stamps[i - span]) / static_cast<int64_t>(span));
  }
  return std::clamp<Duration>(median(periods), Duration::zero(), std::chrono::hours(1));
}

void repair_stamps(std::span<Time> stamps, Repairs& repairs) {
  const Duration period = std::clamp<Duration>(usual_period(stamps), std::chrono::microseconds(1),
                                               std::chrono::minutes(1));
  repair_strays(stamps, period, repairs);
  const StepCounts odd = count_odd_steps(stamps, period);
  repairs.add(Repair::kRepeatedStamps, odd.repeated);
  repairs.add(Repair::kBackwardStamps, odd.backward);
  if (odd.hurried > odd.repeated + odd.backward) {
    repairs.add(Repair::kBurstStamps, pull_back(stamps, period));
  } else if (odd.repeated + odd.backward > 0) {
    push_forward(stamps, period);
  }
}

std::vector<TimeRange> find_gaps(std::span<const Time> stamps, TimeRange whole,
                                 Duration longest_step) {
  std::vector<TimeRange> gaps;
  for (size_t i = 1; i < stamps.size(); ++i) {
    if (stamps[i] - stamps[i - 1] > longest_step) gaps.push_back({stamps[i - 1], stamps[i]});
  }
  // Sensors are never started and stopped at quite the same moment.
  const Duration slack = std::max<Duration>(longest_step, std::chrono::seconds(2));
  if (stamps.front() - whole.begin > slack)
    gaps.insert(gaps.begin(), {whole.begin, stamps.front()});
  if (whole.end - stamps.back() > slack) gaps.push_back({stamps.back(), whole.end});
  return gaps;
}

}  // namespace packmap
