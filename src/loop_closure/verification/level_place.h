#pragma once

#include "common/results/loop.h"
#include "common/results/submap.h"
#include "registration/fractional_icp.h"

namespace packmap {

/// A level submap in plan, about its body and along the axes of the odometry's world.
struct LevelPlace {
  LevelPlace(const Submap& submap, const Pose& odometry_from_body);

  Time time;
  Pose pose;  ///< of the body in the odometry
  std::vector<WallPoint> walls;
  std::vector<Vector2f> viewpoints;  ///< one for each of the walls' points
};

struct VettedMatch {
  LevelMatch match;
  double conflict = 0;  ///< the share of the walls that stand where the other place is free
  LoopStatus status = LoopStatus::kLowOverlap;
};

/// Corso's vetting by overlap and complexity, and by the two occupancy grids.
VettedMatch vet(const LevelPlace& a, const LevelPlace& b, const LevelMatch& match);

Loop as_loop(const LevelPlace& a, const LevelPlace& b, const VettedMatch& vetted);

/// Aligns and vets two level submaps from the poses that they are given.
Loop match_in_plan(const Submap& a, const Submap& b, const Pose& world_from_a,
                   const Pose& world_from_b);

constexpr double kLevelLoopSigma = 0.02;
constexpr double kLevelLoopSigmaRad = radians(0.2);

}  // namespace packmap
