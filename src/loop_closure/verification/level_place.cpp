#include "loop_closure/verification/level_place.h"

#include "common/base/statistics.h"
#include "features/level/occupancy_grid.h"

namespace packmap {
namespace {

constexpr double kLeastLoopOverlap = 0.35;
constexpr double kLeastLoopComplexity = 0.04;
constexpr double kOverlapOfAJoin = 0.85;
constexpr double kMostLoopConflict = 0.1;

double share_in_free_space(const LevelPlace& a, const LevelPlace& b, const LevelPose& a_from_b) {
  OccupancyGrid grid(kLevelSubmapReach);
  for (size_t i = 0; i < a.walls.size(); ++i)
    grid.add_beam(a.viewpoints[i].cast<double>(), a.walls[i].position.cast<double>());
  const auto is_free = [&](const WallPoint& point) {
    return grid.is_free(point.position.cast<double>());
  };
  return share_of(std::ranges::count_if(a_from_b * b.walls, is_free), b.walls.size());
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

VettedMatch vet(const LevelPlace& a, const LevelPlace& b, const LevelMatch& match) {
  const LevelPose& a_from_b = match.target_from_source.pose;
  VettedMatch vetted{match, std::max(share_in_free_space(a, b, a_from_b),
                                     share_in_free_space(b, a, a_from_b.inverse()))};
  // Of the smaller of the two, as a room's walls are all part of a hall's.
  vetted.match.overlap =
      std::min(match.overlap * std::clamp(share_of(b.walls.size(), a.walls.size()), 1.0, 2.0), 1.0);
  if (vetted.match.overlap < kLeastLoopOverlap) return vetted;
  const LoopStatus by_shape =
      match.complexity < kLeastLoopComplexity ? LoopStatus::kUnconstrained : LoopStatus::kAccepted;
  vetted.status = vetted.conflict > kMostLoopConflict ? LoopStatus::kFreeSpace : by_shape;
  return vetted;
}

Loop match_in_plan(const Submap& a, const Submap& b, const Pose& world_from_a,
                   const Pose& world_from_b) {
  const LevelPlace first(a, world_from_a);
  const LevelPlace second(b, world_from_b);
  const LevelBelief guess{{(world_from_b.translation - world_from_a.translation).head<2>()},
                          level_information(1, radians(5))};
  VettedMatch vetted = vet(first, second,
                           match_fractionally(second.walls, WallIndex(first.walls), guess,
                                              {.reach = 0.7, .most_steps = 30}));
  // With no path to go by, overlap must decide. People and sway alone cause some conflict.
  const bool overlaps = vetted.match.overlap > kOverlapOfAJoin;
  vetted.status = overlaps && vetted.match.complexity > kLeastLoopComplexity
                      ? LoopStatus::kAccepted
                      : LoopStatus::kUnconfirmed;
  if (vetted.conflict > (overlaps ? 2 : 1) * kMostLoopConflict)
    vetted.status = LoopStatus::kFreeSpace;
  return as_loop(first, second, vetted);
}

Loop as_loop(const LevelPlace& a, const LevelPlace& b, const VettedMatch& vetted) {
  const Pose between = vetted.match.target_from_source.pose.at_height(b.pose.translation.z() -
                                                                      a.pose.translation.z());
  return {.time_a = a.time,
          .time_b = b.time,
          .a_from_b = Pose{a.pose.rotation}.inverse() * between * Pose{b.pose.rotation},
          .status = vetted.status,
          .overlap = vetted.match.overlap,
          .conflict = vetted.conflict,
          .sigma_m = kLevelLoopSigma,
          .sigma_rad = kLevelLoopSigmaRad};
}

}  // namespace packmap
