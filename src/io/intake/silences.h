#pragma once

#include "io/log/log.h"
#include "sensors/tracks.h"

namespace packmap {

struct PauseOptions {
  /// An IMU alone strays by about a metre in this time.
  Duration max_blindness = std::chrono::seconds(8);
  /// A busy recorder stalls for this long, and the wheels count on meanwhile.
  Duration max_wheel_silence = std::chrono::seconds(4);
  /// In m. Scan matching finds its way from this far off.
  double max_bridged_way = 1;
  /// In rad. The same for the heading.
  double max_bridged_rotation = radians(40);
  /// A shorter piece has too few submaps to be joined.
  Duration min_piece = std::chrono::seconds(5);
  /// In m. A coat or a hand over a scanner lies nearer.
  float min_range = 0.5F;
};

/// The stamps of the pieces into which the walk falls: it breaks where the recording pauses, and
/// where every sensor is blind for longer than an IMU can bridge. There is at least one.
std::vector<TimeRange> find_pieces(const Log& log, const Rig& rig, const FrameLog& frames,
                                   const PauseOptions& options = {});

}  // namespace packmap
