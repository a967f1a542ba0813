#include "mapping/multi_session/gone_surfaces.h"

#include <limits>

namespace packmap {
namespace {

/// A step off a face counts far more than a step along it.
double distance_to_nearest(const FaceGrid& faces, const Vector3d& point) {
  double least = std::numeric_limits<double>::infinity();
  faces.for_near(point, GoneSurfaces::kReach, [&](size_t face) {
    const Vector3f offset = point.cast<float>() - faces[face].position;
    least = std::min<double>(least, offset.norm() + 5 * std::abs(faces[face].normal.dot(offset)));
  });
  return least;
}

}  // namespace

GoneSurfaces::GoneSurfaces(Submap gone, Submap beside)
    : gone_(std::move(gone)), beside_(std::move(beside)), near_gone_(gone_.submap().voxel_m) {
  for (size_t face = 0; face < gone_.size(); ++face)
    near_gone_.for_voxels_near(gone_.place_of(face), kReach * gone_.submap().voxel_m,
                               [&](const Voxel& voxel) { near_gone_[voxel] = 1; });
}

bool GoneSurfaces::contains(const Vector3d& point) const {
  return near_gone_.find_at(point) != nullptr &&
         distance_to_nearest(gone_, point) < distance_to_nearest(beside_, point);
}

}  // namespace packmap
