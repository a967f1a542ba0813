#pragma once

#include "core/odometry.h"
#include "packmap/rig.h"
#include "work/stage_run.h"

namespace packmap {

/// Says which sensor was overruled, when, and why. Times count from `origin`.
void warn_of_faults(const Odometry& odometry, const Rig& rig, Time origin, StageRun& run);

}  // namespace packmap
