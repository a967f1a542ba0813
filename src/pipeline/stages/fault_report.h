#pragma once

#include "common/results/odometry.h"
#include "packmap/rig.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Says which sensor was overruled, when, and why. Times count from `origin`.
void warn_of_faults(const Odometry& odometry, const Rig& rig, Time origin, StageRun& run);

}  // namespace packmap
