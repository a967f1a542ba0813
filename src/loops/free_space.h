#pragma once

#include "core/submap.h"
#include "core/voxel_map.h"

namespace packmap {

/// A submap's surfaces as obstacles to lines of sight.
class Obstacles {
 public:
  explicit Obstacles(const Submap& submap);

  /// The share of the other submap's lines of sight that pass through these surfaces. Two views of
  /// one place leave it near zero; a look-alike has a wall where this place has a door.
  [[nodiscard]] double blocked_share(const Submap& other, const Pose& this_from_other) const;

 private:
  [[nodiscard]] bool blocks(const Vector3d& from, const Vector3d& to) const;

  double voxel_;
  VoxelMap<const Surfel*> surfels_;
};

}  // namespace packmap
