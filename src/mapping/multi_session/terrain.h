#pragma once

#include <optional>
#include <span>
#include "common/geometry/voxel_map.h"
#include "common/results/submap.h"

namespace packmap {

/// The height of the ground in each square of a plan: the lowest surface there that faces up.
class Terrain {
 public:
  Terrain(std::span<const Surfel> surfels, double cell);

  /// Of the nearest square that has ground, if one is within a few.
  [[nodiscard]] std::optional<double> height_at(const Vector2d& place) const;

 private:
  VoxelMap<std::optional<double>> heights_;
};

}  // namespace packmap
