#pragma once

#include "common/geometry/pieces.h"
#include "common/results/gnss_fix.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// A walk's fixes, about the first of them.
struct EarthFixes {
  Geodetic origin;
  Receiver receiver;
  size_t without_fix = 0;  ///< messages
};

/// Empty if the rig has no receiver. Otherwise the log and the rig count as inputs of the stage.
std::optional<EarthFixes> read_earth_fixes(StageRun& run);

/// Parts that nothing joins have no common frame, so only the fixes of one can be used.
void keep_largest_part(std::span<const WalkPiece> pieces, Receiver& receiver);

}  // namespace packmap
