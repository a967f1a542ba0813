#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "loop_closure/search/loop_rules.h"
#include "loop_closure/verification/level_place.h"

namespace packmap {

struct LevelLoopOptions {
  /// In m. Two level submaps this far apart still overlap.
  double revisit_reach = 6;
  /// In m. A level laser sees other walls from a height that differs more.
  double same_floor_height = 0.8;
  /// In m. Slipping wheels drift this much.
  double max_drift_per_submap = 0.4;
  /// In m and rad. No revisit is searched for farther off.
  double widest_search = 25;
  double widest_search_rad = radians(45);
  /// How many standard deviations of the drift are searched.
  double search_sigmas = 4;
};

/// A Rao-Blackwellised particle filter over level submaps. A particle is a choice of which revisits
/// are true; given that, its poses are Gaussian and are solved for. Returns the candidates of the
/// best particle.  The user's loops hold in every particle.
std::vector<Loop> find_level_loops(const Odometry& odometry, std::span<const Submap> submaps,
                                   const LoopRules& rules, const Progress& progress = {},
                                   const LevelLoopOptions& options = {});

}  // namespace packmap
