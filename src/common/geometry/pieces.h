#pragma once

#include <span>
#include <vector>
#include "packmap/trajectory.h"

namespace packmap {

// A walk falls into pieces where the recording pauses or every sensor is blind. The time between
// two pieces is a break: nothing tells how the body moved in it, and no trajectory has a pose
// there.

constexpr Duration kShortestBreak = std::chrono::seconds(1);

/// Pieces that loops have joined are one part. Nothing tells where one part lies from another.
struct WalkPiece {
  TimeRange range;
  size_t part = 0;  ///< from 0, in order of time
};

size_t count_parts(std::span<const WalkPiece> pieces);

/// The piece at that time, or else the next. A scan may overhang its piece by a little.
const WalkPiece& piece_near(std::span<const WalkPiece> pieces, Time time);

/// The stretches of `whole` that lie between the breaks, which are in order.
std::vector<TimeRange> pieces_of(TimeRange whole, std::span<const TimeRange> breaks);

/// Counts from 0. A time within a break belongs to the piece before it.
size_t piece_at(std::span<const TimeRange> breaks, Time time);

/// Whether a moment between the ends of the range lies in a break.
bool meets_a_break(std::span<const TimeRange> breaks, TimeRange range);

Trajectory part_of(const Trajectory& path, TimeRange range);
/// The same poses, each so much later.
Trajectory delayed(const Trajectory& path, Duration delay);

/// Stands still for the first and the last third of each break, so that a spline through it does
/// not lean towards the next piece.
Trajectory held_into_breaks(const Trajectory& path, std::span<const TimeRange> breaks);

inline Time middle_of(TimeRange range) { return range.begin + (range.end - range.begin) / 2; }

/// Without the poses that lie within the breaks.
Trajectory without_breaks(const Trajectory& path, std::span<const TimeRange> breaks);

}  // namespace packmap
