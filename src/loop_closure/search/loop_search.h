#pragma once

#include <span>

#include "common/base/progress.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "common/results/submap.h"
#include "loop_closure/search/loop_rules.h"

namespace packmap {

struct LoopSearchOptions {
  /// In m and rad. The genetic search looks no farther.
  double max_drift = 6;
  double max_drift_rad = radians(10);
  /// In m walked. Nearer submaps share scans, or the filter's planes.
  double min_length = 15;
  /// In m. Two visits this far apart still see the same room.
  double candidate_radius = 3;
  /// In m. Two visits whose heights differ by more, beyond the path's own uncertainty, are on two
  /// storeys. The path has the lifts' rises, so the barometer, which takes a gentle ramp for
  /// weather, is not asked again.
  double candidate_height = 1.2;
};

/// Goes along the walk, matches each submap with the nearest earlier visit, and solves the pose
/// graph again after each loop so that later candidates start nearer. Returns every candidate,
/// accepted or with the reason for its refusal.
std::vector<Loop> find_loops(const Odometry& odometry, std::span<const Submap> submaps,
                             const LoopRules& rules, const LoopSearchOptions& options,
                             const Progress& progress = {});

}  // namespace packmap
