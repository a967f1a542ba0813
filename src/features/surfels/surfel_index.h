#pragma once

#include <limits>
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

  /// A search is quickest if it knows how far it need look.
  struct Limits {
    /// Of the position in m, and of the normals as unit vectors. The nearest surfel is found if it
    /// lies within both.
    double offset = std::numeric_limits<double>::infinity();
    double normal_offset = 0;
    const Surfel* guess = nullptr;  ///< one of the index's own; returned if none is nearer
  };

  /// Null if there are no surfels, or none within the limits.
  [[nodiscard]] const Surfel* nearest(const Vector3d& position, const Vector3d& normal,
                                      const Limits& limits) const;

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
