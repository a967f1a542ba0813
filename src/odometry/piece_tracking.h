#pragma once

#include "odometry/front_end.h"

namespace packmap {

/// Tracks all that can be tracked of a stretch. It starts where the sensors are sound, and runs
/// both ways. Where it is lost it starts anew, and runs back to join what it has; if that fails,
/// the walk falls into pieces there. Each piece but the last says when it was lost.
///
/// If no piece can be tracked, the one result is a failed run, which is lost within seconds.
std::vector<Odometry> track_in_pieces(const FrontEnd& front_end, const Recorded& recorded,
                                      const Stretch& stretch, const Progress& progress = {});

/// Whether it is more than a failed run.
bool is_usable(const Odometry& piece);

}  // namespace packmap
