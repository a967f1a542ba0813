#pragma once

#include "common/geometry/random.h"
#include "packmap/trajectory.h"
#include "simulation/dataset.h"

namespace packmap {

/// At 5 Hz, with white noise and an error that changes slowly.
std::vector<GnssFix> simulate_fixes(const Trajectory& path, const Vector3d& antenna_in_body,
                                    const SimulatedReceiver& receiver, Random random);

}  // namespace packmap
