#pragma once

#include "common/results/loop.h"
#include "optimization/batch/refinement.h"
#include "sensors/scan_source.h"

namespace packmap {

// How a walk is handed to the adjustment, and whether its result is taken.

/// The usual spacing, unless only 3D scans tell the motion. Then it follows their rate.
Duration knot_spacing_for(const RefinementInput& input);

/// All scanners' returns, as densely as surfels need them. The arguments must outlive it.
SweepSource dense_sweeps(const ScanSource& scans, const Rig& rig);

/// The spline as poses. A rig that measures only at moments gets poses only there.
Trajectory refined_path(const Model& model, const RefinementInput& input);

/// Makes the path and the ranges longer by a factor, about the middle of the path.
void rescale(double factor, Trajectory& path, Rig& rig);

enum class Rejection { kNotConverged, kThickerSurfaces, kReopenedLoops };

/// Why the path `after` the adjustment is not to be preferred to the one `before`, if it is not.
std::optional<Rejection> reason_to_reject(const Refinement& result, const Trajectory& before,
                                          const Trajectory& after, std::span<const Loop> loops);

}  // namespace packmap
