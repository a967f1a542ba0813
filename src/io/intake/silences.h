#pragma once

#include "io/log/log.h"
#include "sensors/tracks.h"

namespace packmap {

/// The stamps of the pieces into which the walk falls: it breaks where the recording pauses, and
/// where every sensor is blind for longer than an IMU can bridge. There is at least one.
std::vector<TimeRange> find_pieces(const Log& log, const Rig& rig, const FrameLog& frames);

}  // namespace packmap
