#pragma once

#include "common/results/odometry.h"
#include "pipeline/stages/method_choice.h"
#include "sensors/tracks.h"

namespace packmap {

/// Throws DataError for a path that the scans do not agree with, which would only give a smeared
/// map.
void check_tracking(const FrontEnd& front_end, const Odometry& odometry, const Rig& rig,
                    StageRun& run);

/// Throws DataError, with the best reason why nothing could be tracked.
[[noreturn]] void refuse_walk(const FrontEnd& front_end, const std::optional<Odometry>& failure,
                              const Rig& rig, StageRun& run);

/// Of the times within a stretch that its pieces do not cover. Times count from `origin`.
void warn_of_losses(std::span<const Odometry> pieces, TimeRange stretch, Time origin,
                    StageRun& run);

void warn_of_degeneracy(const Odometry& odometry, const Rig& rig, StageRun& run);
void warn_of_darkness(const FrameLog& frames, const Rig& rig, const Trajectory& path,
                      StageRun& run);

}  // namespace packmap
