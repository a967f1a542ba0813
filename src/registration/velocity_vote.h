#pragma once

#include <optional>

#include "sensors/deskew/sweep_motion.h"

namespace packmap {

/// The level velocity at the first sweep, up to a car's, without any guess. Two early sweeps are
/// seen from above, and each pair of their upright things votes for the translation between them.
/// `start` is the state at that time as far as it is known. Empty if the sweeps show too little.
std::optional<Vector3d> vote_on_velocity(std::span<const Sweep> sweeps, const Rig& rig,
                                         const InertialState& start, const ImuSeries& readings);

}  // namespace packmap
