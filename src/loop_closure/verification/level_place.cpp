#include "loop_closure/verification/level_place.h"

#include "common/base/statistics.h"
#include "features/level/occupancy_grid.h"
#include "loop_closure/verification/match_verification.h"

namespace packmap {
namespace {

constexpr MatchEvidence kLevelEvidence{.overlap = 0.35, .conflict = 0.1, .support = 0.04};
constexpr double kOverlapOfAJoin = 0.85;

double ratio_in_free_space(const LevelPlace& a, const LevelPlace& b, const Pose2& a_from_b) {
  OccupancyGrid grid(kLevelSubmapReach);
  for (size_t i = 0; i < a.walls.size(); ++i)
    grid.add_beam(a.viewpoints[i].cast<double>(), a.walls[i].position.cast<double>());
  const auto is_free = [&](const WallPoint& point) {
    return grid.is_free(point.position.cast<double>());
  };
  return ratio_of(std::ranges::count_if(a_from_b * b.walls, is_free), b.walls.size());
}

}  // namespace

LevelPlace::LevelPlace(const Submap& submap, const Pose& odometry_from_body)
    : time(submap.time), pose(odometry_from_body) {
  const auto in_plan = [&](const Vector3f& v) -> Vector2f {
    return (odometry_from_body.rotation.cast<float>() * v).head<2>();
  };
  for (const Surfel& surfel : submap.surfels) {
    walls.push_back({in_plan(surfel.position), in_plan(surfel.normal)});
    viewpoints.push_back(in_plan(surfel.viewpoint));
  }
}

VerifiedMatch verify(const LevelPlace& a, const LevelPlace& b, const Icp2Result& match) {
  const Pose2& a_from_b = match.target_from_source.pose;
  VerifiedMatch verified{match, std::max(ratio_in_free_space(a, b, a_from_b),
                                         ratio_in_free_space(b, a, a_from_b.inverse()))};
  // Of the smaller of the two, as a room's walls are all part of a hall's.
  verified.match.overlap =
      std::min(match.overlap * std::clamp(ratio_of(b.walls.size(), a.walls.size()), 1.0, 2.0), 1.0);
  verified.status = verify_match({.overlap = verified.match.overlap,
                                  .conflict = verified.conflict,
                                  .support = match.complexity},
                                 kLevelEvidence);
  return verified;
}

Loop match_in_plan(const Submap& a, const Submap& b, const Pose& world_from_a,
                   const Pose& world_from_b) {
  const LevelPlace first(a, world_from_a);
  const LevelPlace second(b, world_from_b);
  const Pose2Gaussian guess{{(world_from_b.translation - world_from_a.translation).head<2>()},
                            pose2_information(1, radians(5))};
  VerifiedMatch verified = verify(first, second,
                                  match_fractionally(second.walls, WallIndex(first.walls), guess,
                                                     {.reach = 0.7, .max_steps = 30}));
  // With no path to go by, overlap must decide. People and sway alone cause some conflict.
  const bool overlaps = verified.match.overlap > kOverlapOfAJoin;
  verified.status = overlaps && verified.match.complexity > kLevelEvidence.support
                        ? LoopStatus::kAccepted
                        : LoopStatus::kUnconfirmed;
  if (verified.conflict > (overlaps ? 2 : 1) * kLevelEvidence.conflict)
    verified.status = LoopStatus::kFreeSpace;
  return as_loop(first, second, verified);
}

Loop as_loop(const LevelPlace& a, const LevelPlace& b, const VerifiedMatch& verified) {
  const Pose between = verified.match.target_from_source.pose.at_height(b.pose.translation.z() -
                                                                        a.pose.translation.z());
  return {.time_a = a.time,
          .time_b = b.time,
          .a_from_b = Pose{a.pose.rotation}.inverse() * between * Pose{b.pose.rotation},
          .status = verified.status,
          .overlap = verified.match.overlap,
          .conflict = verified.conflict,
          .sigma_m = kLevelLoopSigma,
          .sigma_rad = kLevelLoopSigmaRad};
}

}  // namespace packmap
