#pragma once

#include "common/geometry/plane_fit.h"
#include "common/geometry/voxel_map.h"
#include "common/results/submap.h"

namespace packmap {

struct VoxelSurfelOptions {
  double voxel = 0;
  FlatnessTest of_voxel;
  FlatnessTest of_neighbourhood;
};

/// The plane of one voxel's points. If they are too few or not flat, it is that of the 27 voxels
/// about them, with their centroid projected onto it. `moments_of` takes a cell to its Moments.
template <class Cell, class MomentsOf>
std::optional<PlaneFit> fit_voxel(const VoxelMap<Cell>& cells, const Moments& own,
                                  const MomentsOf& moments_of, const VoxelSurfelOptions& options) {
  if (auto fit = fit_if_flat(own, options.of_voxel)) return fit;
  Moments around;
  cells.for_voxels_near(own.mean(), options.voxel, [&](const Voxel& neighbour) {
    if (const Cell* other = cells.find(neighbour)) around.add(std::invoke(moments_of, *other));
  });
  std::optional<PlaneFit> fit = fit_if_flat(around, options.of_neighbourhood);
  if (fit) fit->centroid = fit->projected(own.mean());
  return fit;
}

/// A plain cloud does not tell from which side it was seen. So each flat voxel gives two surfels in
/// a row, one for each face.
inline std::vector<Surfel> two_sided_surfels(const VoxelMap<Moments>& cells,
                                             const VoxelSurfelOptions& options) {
  std::vector<Surfel> surfels;
  for (const Moments& own : cells.values()) {
    const std::optional<PlaneFit> fit = fit_voxel(cells, own, std::identity(), options);
    if (!fit) continue;
    const Vector3f position = fit->centroid.cast<float>();
    const Vector3f normal = fit->normal().cast<float>();
    surfels.insert(surfels.end(), {{position, normal, position}, {position, -normal, position}});
  }
  return surfels;
}

}  // namespace packmap
