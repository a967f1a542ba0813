#pragma once

#include "optimization/batch/surface_map.h"
#include "optimization/batch/track_factors.h"

namespace packmap {

/// Moves each abrupt extrinsic change to the time that the scans or the tracks fit best.
void time_extrinsic_changes(Model& model, const SurfaceMap& map,
                            std::span<const ScanSegments> scans,
                            std::span<const TrackFactor> tracks, double gate_noise);

/// Takes the changes from each sensor that turns out to have hardly moved.
void drop_false_alarms(Rig& rig);

}  // namespace packmap
