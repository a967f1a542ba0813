#pragma once

#include "sensors/inertial.h"
#include "sensors/tracks.h"

namespace packmap {

/// Nobre's queue: the few windows of the walk that together reveal most about the rig, the best
/// first. None overlaps another, so that they are independent.
std::vector<TimeRange> informative_windows(const ImuSeries& readings, const FrameLog& frames,
                                           TimeRange whole, Duration length, size_t count);

}  // namespace packmap
