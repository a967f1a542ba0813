#pragma once

#include <span>

#include "common/base/progress.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "common/results/submap.h"
#include "loop_closure/search/loop_rules.h"

namespace packmap {

struct LoopSearchOptions {
  double max_drift = 6;
  double max_drift_rad = radians(10);
};

/// Goes along the walk, matches each submap with the nearest earlier visit, and solves the pose
/// graph again after each loop so that later candidates start nearer. Returns every candidate,
/// accepted or with the reason for its refusal.
std::vector<Loop> find_loops(const Odometry& odometry, std::span<const Submap> submaps,
                             const LoopRules& rules, const LoopSearchOptions& options,
                             const Progress& progress = {});

}  // namespace packmap
