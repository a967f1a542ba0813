#include "mapping/multi_session/terrain.h"

namespace packmap {
namespace {

constexpr float kSteepestGroundCosine = 0.75F;
constexpr int kGroundReachInCells = 4;

}  // namespace

Terrain::Terrain(std::span<const Surfel> surfels, double cell) : heights_(cell) {
  for (const Surfel& surfel : surfels) {
    if (surfel.normal.z() < kSteepestGroundCosine) continue;
    const double z = surfel.position.z();
    std::optional<double>& height = heights_.at({surfel.position.x(), surfel.position.y(), 0});
    height = std::min(height.value_or(z), z);
  }
}

std::optional<double> Terrain::height_at(const Vector2d& place) const {
  const Voxel middle = heights_.voxel_of({place.x(), place.y(), 0});
  for (int reach = 0; reach <= kGroundReachInCells; ++reach) {
    std::optional<double> lowest;
    for (int x = -reach; x <= reach; ++x) {
      for (int y = -reach; y <= reach; ++y) {
        const std::optional<double>* const height = heights_.find(middle + Voxel(x, y, 0));
        if (height != nullptr && (!lowest || *height < lowest)) lowest = *height;
      }
    }
    if (lowest) return lowest;
  }
  return std::nullopt;
}

}  // namespace packmap
