#pragma once

#include "io/intake/repairs.h"
#include "io/intake/ticks.h"

namespace packmap {

// What the arrivals tell of the rate of a sensor's clock. They are believed only where they keep
// the sensor's pace and the stamps do not, since a busy recorder is late by any amount.

/// Replaces stamps that scatter far more than the arrivals do.
void remove_jitter(std::span<Tick> ticks, Duration period, Repairs& repairs);

/// Undoes the seconds in which PTP or NTP pulled the clock. It then stands as it did last.
void undo_slews(std::span<Tick> ticks, Duration period, Repairs& repairs);

/// How many microseconds a second the stamps fall behind the arrivals. It is 0 unless they do so
/// steadily, and no faster than a quartz may.
double drift_against_recorder(std::span<const Tick> ticks);

}  // namespace packmap
