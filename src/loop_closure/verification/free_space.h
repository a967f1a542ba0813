#pragma once

#include <functional>
#include "common/geometry/voxel_map.h"
#include "common/results/submap.h"

namespace packmap {

/// A submap's surfaces as obstacles to lines of sight.
class Obstacles {
 public:
  explicit Obstacles(const Submap& submap);

  /// The ratio of the other submap's lines of sight that pass through these surfaces. Two views of
  /// one place leave it near zero; a look-alike has a wall where this place has a door. A line is a
  /// mean, and may cut a corner or a step. So one that the other's `own` surfaces block is none.
  [[nodiscard]] double blocked_ratio(const Submap& other, const Obstacles& own,
                                     const Pose& this_from_other) const;

  /// Visits the surfels through which the line of sight of another passes.
  void for_pierced(const Surfel& seen, const std::function<void(const Surfel&)>& visit) const;

 private:
  [[nodiscard]] bool blocks(const Surfel& seen, const Pose& this_from_seen) const;
  template <class Visit>
  void trace(const Vector3d& from, const Vector3d& to, const Visit& visit) const;

  double voxel_;
  VoxelMap<const Surfel*> surfels_;
};

}  // namespace packmap
