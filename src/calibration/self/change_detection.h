#pragma once

#include "odometry/ekf/rig_follower.h"

namespace packmap {

/// Whether the sensor stands elsewhere than the rig says for some seconds on end, at any time.
bool ever_differs(const SensorHistory& history);

/// A chi-square test of each recent estimate of a sensor's extrinsics against the earlier ones.
/// Returns the abrupt changes and the drifts, roughly timed, against the rig of the estimates;
/// empty if there are none.
std::vector<SensorChange> detect_changes(const SensorHistory& history);

}  // namespace packmap
