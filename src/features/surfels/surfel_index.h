#pragma once

#include <memory>
#include <span>

#include "common/results/submap.h"

namespace packmap {

/// Nearest-neighbour search in position and normal, so that a wall is never matched with the floor
/// beside it or with its own back.
class SurfelIndex {
 public:
  /// The surfels must outlive the index.
  explicit SurfelIndex(std::span<const Surfel> surfels);
  ~SurfelIndex();

  /// Null if there are no surfels.
  [[nodiscard]] const Surfel* nearest(const Vector3d& position, const Vector3d& normal) const;

 private:
  struct Tree;

  std::span<const Surfel> surfels_;
  std::unique_ptr<Tree> tree_;
};

/// Normal-space sampling: at most `count` surfels, spread evenly over the directions of their
/// normals. The few that constrain a corridor's length would otherwise be lost among its walls.
std::vector<Surfel> sample_normal_space(std::span<const Surfel> surfels, size_t count);
std::vector<size_t> sample_normal_space_indices(std::span<const Surfel> surfels, size_t count);

}  // namespace packmap
