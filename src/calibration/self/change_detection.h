#pragma once

#include "odometry/ekf/rig_follower.h"

namespace packmap {

/// Whether the sensor stands elsewhere than the rig says for some seconds on end, at any time.
bool ever_differs(const SensorHistory& history);

/// Tests each recent estimate of a sensor against where it stood before. Returns the knocks and
/// drifts that this shows, roughly timed, against the rig of the estimates; empty if it never
/// moved.
std::vector<SensorChange> detect_changes(const SensorHistory& history);

}  // namespace packmap
