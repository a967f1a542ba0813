#pragma once

#include "io/intake/repairs.h"
#include "io/intake/ticks.h"

namespace packmap {

// Repairs of single stamps. Each leaves alone the stamps that need none.

/// Stamps of zero get their arrival, less the delay of a neighbour.
void fill_missing_stamps(std::span<Tick> ticks, Repairs& repairs);

/// Puts a few stamps in a row back between their neighbours, if they lie `far` from both.
void repair_strays(std::span<Tick> ticks, Duration period, Duration far, Repairs& repairs);

/// Sorts messages whose stamps are right, but which were recorded in another order.
void restore_order(Ticks& ticks, Duration period, Repairs& repairs);

/// Makes the stamps increase, in the order of the messages.
void repair_stamps(std::span<Tick> ticks, Duration period, Repairs& repairs);

/// The times within `whole` in which the stamps stay away for longer than `longest_step`.
std::vector<TimeRange> find_gaps(std::span<const Tick> ticks, TimeRange whole,
                                 Duration longest_step);

}  // namespace packmap
