#pragma once

#include "common/base/progress.h"
#include "packmap/trajectory.h"
#include "sensors/segments.h"

namespace packmap {

/// A short recording needs about this many returns, to show its surfaces at all.
constexpr double kMinPicked = 200'000;

/// Adds to the log the few returns of each sweep that an adjustment needs: they lie on flat
/// surfaces, and face all ways as evenly as the place allows. The path must be good over seconds.
void add_surface_points(std::span<const Sweep> sweeps, const Rig& rig, const Trajectory& path,
                        SegmentLog& log, const Progress& progress = {},
                        double min_picked = kMinPicked);

}  // namespace packmap
