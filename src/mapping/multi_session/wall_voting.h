#pragma once

#include "loop_closure/place_recognition/wall_votes.h"
#include "mapping/multi_session/surfel_map.h"
#include "mapping/multi_session/terrain.h"

namespace packmap {

/// The walls above one floor in plan, or else the rock and the trunks above rough ground.
struct WallPlan {
  double floor = 0;
  double cell = 0;
  std::vector<PlanWall> walls;
  /// Set for rough ground. `floor` is then its height at `pivot`.
  std::optional<Terrain> terrain;
  Vector2f pivot = Vector2f::Zero();
};

/// One for each floor of a map, and one for its ground as a whole.
std::vector<WallPlan> plans_of_floors(const Submap& map);

/// Of submaps spread along the walk, in the frame of its path.
std::vector<WallPlan> plans_along(const Walk& walk);

struct PlacementGuess {
  Pose map_from_walk;
  Vector3d pivot;  ///< the place in the walk at which the guess is best
  double support = 0;
};

/// The distinct ways in which the walk's walls lie on the map's, the best supported first. Both
/// have z up, so a guess is a rotation about z and a translation.
std::vector<PlacementGuess> vote_for_placements(std::span<const WallPlan> walk,
                                                std::span<const WallPlan> map);

}  // namespace packmap
