#pragma once

#include <span>

#include <functional>
#include <memory>
#include <optional>
#include "common/geometry/voxel_map.h"
#include "common/results/submap.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A finished walk: its path, and the surfaces that it saw along it.
struct Walk {
  Trajectory path;
  std::vector<Submap> submaps;
  /// Each submap's body in the frame that the walk is being put into.
  std::vector<Pose> poses;

  /// If set, `submaps` have no surfels, and this reads them whole.
  std::function<std::vector<Submap>()> reload;

  void move_to(const Pose& frame_from_path);
  /// Frees the surfels, so that a site holds those of only a few walks at once.
  void unload(std::function<std::vector<Submap>()> read_again);
  /// The submaps with their surfels. The walk must outlive them.
  [[nodiscard]] std::shared_ptr<const std::vector<Submap>> surfaces() const;
  /// The path, bent to pass through `poses`.
  [[nodiscard]] Trajectory bent_path() const;
};

Surfel operator*(const Pose& new_from_old, const Surfel& surfel);

/// Gathers surfels from many views, and keeps the mean of each face in each voxel.
class SurfelMap {
 public:
  explicit SurfelMap(double voxel) : voxel_(voxel), cells_(voxel) {}

  /// Returns the number of its face.
  size_t add(const Surfel& surfel);
  void add(const Walk& walk);
  /// The number of the face that a surfel would join.
  [[nodiscard]] std::optional<size_t> find(const Surfel& surfel) const;
  /// The faces in order of their numbers.
  [[nodiscard]] Submap as_submap() const;

 private:
  double voxel_;
  VoxelMap<std::vector<uint32_t>> cells_;
  struct Face {
    Surfel first;
    Vector3f offsets = Vector3f::Zero();
    Vector3f normals = Vector3f::Zero();
    float count = 0;
  };
  std::vector<Face> faces_;
};

}  // namespace packmap
