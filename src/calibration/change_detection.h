#pragma once

#include "filter/rig_follower.h"

namespace packmap {

/// Tests each recent estimate of a sensor against where it stood before. Returns the knocks and
/// drifts that this shows, roughly timed, against the rig of the estimates; empty if it never
/// moved.
std::vector<SensorChange> detect_changes(const SensorHistory& history);

/// Where the sensor stood early in the walk, if that is not where the queue found it.
std::optional<SensorChange> change_at_start(const SensorHistory& history);

}  // namespace packmap
