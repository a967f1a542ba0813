#pragma once

#include "core/inertial.h"

namespace packmap {

/// Stretches of `length` within `whole` to calibrate from, the most telling first. A mounting
/// shows only while the body turns, so a stretch is scored by its turning about the two axes
/// about which it turns least.
std::vector<TimeRange> rank_stretches(const ImuSeries& readings, TimeRange whole, Duration length);

}  // namespace packmap
