#pragma once

#include "io/log/log.h"
#include "sensors/segments.h"

// What the stages leave out for a quick look.

namespace packmap {

/// A front end needs each of a lidar's sweeps.
constexpr Thinning kQuickTracking{.scan_step = std::chrono::milliseconds(100)};

/// Enough to find loops.
constexpr Thinning kQuickSubmaps{.scan_step = std::chrono::milliseconds(150),
                                 .sweep_step = std::chrono::milliseconds(600),
                                 .max_sweep_points = 40'000};

/// Enough to draw the walls of a plan.
constexpr Thinning kQuickCloud{.scan_step = std::chrono::milliseconds(300),
                               .sweep_step = std::chrono::seconds(1),
                               .max_sweep_points = 40'000};

/// In rooms, a fifth of a lidar's points is enough to track by. In the open, the few walls are far
/// away, and need all.
void thin_near_sweeps(std::span<Sweep> sweeps, const Rig& rig);

inline Log open_log(const Path& folder, const Rig& rig, bool is_quick, const Thinning& thinning) {
  return {folder, rig, Returns::kSound, is_quick ? thinning : Thinning()};
}

}  // namespace packmap
