#pragma once

#include "odometry/front_end.h"

namespace packmap {

/// Runs a front end from the state's time back to `until`, by showing it the recording mirrored in
/// time. The result is in true time, in a world of its own. Empty if nothing was observed.
std::optional<Odometry> track_backwards(const FrontEnd& front_end, const Recorded& recorded,
                                        const InertialState& from, Time until);

}  // namespace packmap
