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

struct VerifiedMatch {
  Icp2Result match;
  double conflict = 0;  ///< the ratio of the walls that stand where the other place is free
  LoopStatus status = LoopStatus::kLowOverlap;
};

/// Corso's verification by overlap and complexity, and by the two occupancy grids.
VerifiedMatch verify(const LevelPlace& a, const LevelPlace& b, const Icp2Result& match);

Loop as_loop(const LevelPlace& a, const LevelPlace& b, const VerifiedMatch& verified);

/// Aligns and verifies two level submaps from the poses that they are given.
Loop match_in_plan(const Submap& a, const Submap& b, const Pose& world_from_a,
                   const Pose& world_from_b);

constexpr double kLevelLoopSigma = 0.02;
constexpr double kLevelLoopSigmaRad = radians(0.2);

}  // namespace packmap
