#include "optimization/batch/patch_growth.h"

#include "common/geometry/voxel_map.h"
#include "features/surfels/patch.h"

namespace packmap {
namespace {

constexpr double kMinGrownPoints = 16;
constexpr double kJoinNonPlanarityInNoises = 0.6;

struct GrowthCell {
  PatchSums sums;
  int surface = Correspondence::kNoSurface;
};

class PatchGrowth {
 public:
  PatchGrowth(double range_noise, std::vector<Surface>& surfaces)
      : range_noise_(range_noise), surfaces_(surfaces) {}

  void grow(std::span<LooseReturn* const> returns, double voxel, const Vector3d& shift) {
    VoxelMap<GrowthCell> cells(voxel);
    for (const LooseReturn* one : returns) {
      cells.at(one->point + shift).sums.add(one->point, one->beam.normalized(), one->beam.norm());
    }
    for (GrowthCell& cell : cells.values()) {
      const std::optional<Patch> patch = cell.sums.fit(voxel, range_noise_);
      if (!patch || cell.sums.moments().weight() < kMinGrownPoints) continue;
      cells.for_voxels_near(patch->centre + shift, voxel, [&](const Voxel& neighbour) {
        const GrowthCell* const other = cells.find(neighbour);
        if (other != nullptr && cell.surface == Correspondence::kNoSurface &&
            continues(other->surface, *patch, cell.sums.moments())) {
          cell.surface = other->surface;
        }
      });
      take(*patch, cell);
    }
    for (LooseReturn* one : returns) one->surface = cells.at(one->point + shift).surface;
  }

 private:
  [[nodiscard]] bool continues(int surface, const Patch& patch, const Moments& moments) const {
    return surface != Correspondence::kNoSurface &&
           surfaces_[surface].plane.normal().dot(patch.normal) > 0.95 &&
           are_flat_together(surfaces_[surface].seen, moments,
                             kJoinNonPlanarityInNoises * range_noise_);
  }

  void take(const Patch& patch, GrowthCell& cell) {
    if (cell.surface == Correspondence::kNoSurface) {
      cell.surface = static_cast<int>(surfaces_.size());
      surfaces_.emplace_back();
    }
    Surface& surface = surfaces_[cell.surface];
    surface.seen.add(cell.sums.moments());
    const Vector3d normal = principal_axes(surface.seen.covariance()).vectors.col(0);
    surface.plane =
        Plane::through(surface.seen.mean(), std::copysign(1, normal.dot(patch.normal)) * normal,
                       PlaneKind::kSlanted);
  }

  double range_noise_;
  std::vector<Surface>& surfaces_;
};

}  // namespace

bool are_flat_together(const Moments& a, const Moments& b, double non_planarity) {
  Moments both = a;
  both.add(b);
  const Vector3d normal = principal_axes(both.covariance()).vectors.col(0);
  const auto serves = [&](const Moments& part) {
    const Matrix3d covariance = part.covariance();
    return normal.dot(covariance * normal) + square(normal.dot(part.mean() - both.mean())) <
           principal_axes(covariance).values[0] * (1 + 8 / part.weight()) + square(non_planarity);
  };
  return serves(a) && serves(b);
}

void grow_patches(std::span<LooseReturn> returns, double finest_voxel, double range_noise,
                  std::vector<Surface>& surfaces) {
  // Returns that face different ways are kept apart, so that a corner's voxel gives both walls.
  std::array<std::vector<LooseReturn*>, kFacings> by_facing;
  for (LooseReturn& one : returns) by_facing[facing_of(one.normal.cast<double>())].push_back(&one);
  PatchGrowth growth(range_noise, surfaces);
  for (std::vector<LooseReturn*>& left : by_facing) {
    for (int level = kVoxelLevels - 1; level >= 0; --level) {
      const double voxel = std::ldexp(finest_voxel, level);
      growth.grow(left, voxel, grid_shift(level, voxel));
      std::erase_if(
          left, [](const LooseReturn* one) { return one->surface != Correspondence::kNoSurface; });
    }
  }
}

}  // namespace packmap
