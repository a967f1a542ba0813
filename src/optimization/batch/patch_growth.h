#pragma once

#include "optimization/batch/model.h"

namespace packmap {

/// A 3D scanner's return in the world.
struct LooseReturn {
  Vector3d point;
  Vector3f beam;    ///< from the scanner to the point
  Vector3f normal;  ///< roughly
  int surface = Correspondence::kNoSurface;
};

/// Adds a surface for each voxel in which the returns are flat, the largest first, and puts
/// the returns on them. Neighbours that are flat together share one, so a wall becomes one plane
/// and a hillside many patches.
void grow_patches(std::span<LooseReturn> returns, double finest_voxel, double range_noise,
                  std::vector<Surface>& surfaces);

/// Whether one plane through both sets of points fits each as well as its own plane does, within
/// this non-planarity.
bool are_flat_together(const Moments& a, const Moments& b, double non_planarity);

}  // namespace packmap
