#pragma once

#include <span>
#include <vector>

#include "io/intake/repairs.h"
#include "packmap/time.h"

namespace packmap {

/// The usual time between stamps, even if they repeat or come in bursts. 0 if there is none,
/// and at most an hour.
Duration usual_period(std::span<const Time> stamps);

/// Makes the stamps of a steady sensor increase, in the order in which its messages came.
/// Stamps that need no repair stay as they are.
void repair_stamps(std::span<Time> stamps, Repairs& repairs);

/// The times within `whole` in which the stamps stay away for longer than `longest_step`.
std::vector<TimeRange> find_gaps(std::span<const Time> stamps, TimeRange whole,
                                 Duration longest_step);

}  // namespace packmap
