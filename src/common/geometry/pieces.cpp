#include "common/geometry/pieces.h"

#include <algorithm>

namespace packmap {

size_t count_parts(std::span<const WalkPiece> pieces) {
  return pieces.empty() ? 0 : std::ranges::max(pieces, {}, &WalkPiece::part).part + 1;
}

const WalkPiece& piece_near(std::span<const WalkPiece> pieces, Time time) {
  return *std::ranges::lower_bound(pieces.begin(), pieces.end() - 1, time - kShortestBreak / 2, {},
                                   [](const WalkPiece& piece) { return piece.range.end; });
}

std::vector<TimeRange> pieces_of(TimeRange whole, std::span<const TimeRange> breaks) {
  std::vector<TimeRange> pieces{whole};
  for (const TimeRange gap : breaks) {
    if (gap.begin < pieces.back().begin || gap.end > whole.end) continue;
    pieces.back().end = gap.begin;
    pieces.push_back({gap.end, whole.end});
  }
  return pieces;
}

size_t piece_at(std::span<const TimeRange> breaks, Time time) {
  return static_cast<size_t>(std::ranges::upper_bound(breaks, time, {}, &TimeRange::end) -
                             breaks.begin());
}

bool meets_a_break(std::span<const TimeRange> breaks, TimeRange range) {
  const size_t next = piece_at(breaks, range.begin);
  return next < breaks.size() && breaks[next].begin < range.end;
}

Trajectory part_of(const Trajectory& path, TimeRange range) {
  Trajectory part;
  for (const auto& [time, pose] : path.poses()) {
    if (range.contains(time)) part.append(time, pose);
  }
  return part;
}

Trajectory held_into_breaks(const Trajectory& path, std::span<const TimeRange> breaks) {
  Trajectory held;
  auto gap = breaks.begin();
  for (const auto& [time, pose] : path.poses()) {
    for (; gap != breaks.end() && gap->end <= time; ++gap) {
      if (held.poses().empty()) continue;
      const TimedPose last = held.poses().back();
      held.append(last.time + (time - last.time) / 3, last.world_from_body);
      held.append(time - (time - last.time) / 3, pose);
    }
    held.append(time, pose);
  }
  return held;
}

Trajectory without_breaks(const Trajectory& path, std::span<const TimeRange> breaks) {
  Trajectory kept;
  for (const auto& [time, pose] : path.poses()) {
    if (!meets_a_break(breaks, {time, time})) kept.append(time, pose);
  }
  return kept;
}

Trajectory delayed(const Trajectory& path, Duration delay) {
  Trajectory later;
  for (const auto& [time, pose] : path.poses()) later.append(time + delay, pose);
  return later;
}

}  // namespace packmap
