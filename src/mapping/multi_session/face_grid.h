#pragma once

#include "common/geometry/voxel_map.h"
#include "common/results/submap.h"

namespace packmap {

/// Surfels that can be looked up by place.
class FaceGrid {
 public:
  explicit FaceGrid(Submap faces) : faces_(std::move(faces)), cells_(3 * faces_.voxel_m) {
    for (uint32_t i = 0; i < size(); ++i) cells_.at(place_of(i)).push_back(i);
  }

  [[nodiscard]] const Submap& submap() const { return faces_; }
  [[nodiscard]] size_t size() const { return faces_.surfels.size(); }
  [[nodiscard]] const Surfel& operator[](size_t face) const { return faces_.surfels[face]; }
  [[nodiscard]] Vector3d place_of(size_t face) const {
    return faces_.surfels[face].position.cast<double>();
  }

  /// Visits the numbers of those within so many voxels.
  template <class Visit>
  void for_near(const Vector3d& point, double voxels, const Visit& visit) const {
    const double reach = voxels * faces_.voxel_m;
    cells_.for_voxels_near(point, reach, [&](const Voxel& voxel) {
      const std::vector<uint32_t>* const cell = cells_.find(voxel);
      for (size_t i = 0; cell != nullptr && i < cell->size(); ++i) {
        if ((place_of((*cell)[i]) - point).norm() < reach) visit((*cell)[i]);
      }
    });
  }

 private:
  Submap faces_;
  VoxelMap<std::vector<uint32_t>> cells_;
};

}  // namespace packmap
