#pragma once

#include <vector>

#include "sensors/tracks.h"

namespace packmap {

/// Fewer tracks may all lie on one passer-by.
constexpr size_t kMinTracksToSee = 8;

/// The times of a second or more in which a camera's images had too little to track.
std::vector<TimeRange> dark_stretches(const FrameLog& frames, size_t camera);

/// Whether hardly any of one camera's frames have enough to track.
bool is_covered(const FrameLog& frames);

}  // namespace packmap
