#pragma once

#include "io/intake/repairs.h"
#include "io/intake/ticks.h"

namespace packmap {

// Clocks that are set during a walk. The recorder's is joined up first. A sensor's was then set
// where its stamps jump and its arrivals do not.

/// No walk pauses for this long, so a longer jump is a clock's.
constexpr Duration kLongestPause = std::chrono::hours(24);

/// The messages of one sensor.
struct Timeline {
  std::span<Tick> ticks;
  Duration period;
  /// Nothing smaller is taken for a step of a clock.
  Duration min_step = std::chrono::milliseconds(30);
};

/// Puts all arrivals on the recorder's clock as it stood last. The fastest sensor comes first.
void join_recorder_steps(std::span<const Timeline> timelines);

/// Puts all stamps on the sensor's clock as it stood last, or as it stood when it agreed with the
/// recorder's. `known` holds the steps of faster sensors, which time them better, and gains these.
void join_clock_steps(const Timeline& timeline, std::vector<Duration>& known, Repairs& repairs);

}  // namespace packmap
