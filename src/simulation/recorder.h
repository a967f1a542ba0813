#pragma once

#include "common/base/progress.h"
#include "simulation/simulation.h"

namespace packmap {

/// Writes all that the simulated sensors measure to a ROS 1 bag.
void record_bag(const Simulation& simulation, const Outages& outages, const Path& path,
                const Progress& progress = {});

}  // namespace packmap
