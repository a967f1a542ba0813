#pragma once

#include "mapping/multi_session/face_grid.h"

namespace packmap {

/// The faces of a site that are no longer there.
class GoneSurfaces {
 public:
  /// In voxels. A point belongs to no face that is farther off.
  static constexpr double kReach = 2;

  GoneSurfaces() : GoneSurfaces({.voxel_m = 1}, {.voxel_m = 1}) {}
  /// `beside` are the faces near them that stayed.
  GoneSurfaces(Submap gone, Submap beside);

  [[nodiscard]] bool is_empty() const { return gone_.size() == 0; }
  /// Whether the face on which a point most likely lies is gone.
  [[nodiscard]] bool contains(const Vector3d& point) const;
  /// The two arguments of the constructor.
  [[nodiscard]] std::vector<Submap> submaps() const { return {gone_.submap(), beside_.submap()}; }

 private:
  FaceGrid gone_;
  FaceGrid beside_;
  VoxelMap<char> near_gone_;
};

}  // namespace packmap
