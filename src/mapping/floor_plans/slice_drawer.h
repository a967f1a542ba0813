#pragma once

#include "common/geometry/voxel_map.h"
#include "common/results/slice.h"

namespace packmap {

/// Counts places in a plane, pixel by pixel. Its memory follows the area that they cover.
class SliceDrawer {
 public:
  explicit SliceDrawer(double resolution) : resolution_(resolution), tiles_(resolution) {}

  void add(const Vector2d& place);
  /// It has no pixel if nothing was added. Throws DataError if no program could open the image.
  [[nodiscard]] Slice finish(std::string title) const;

 private:
  static constexpr int kTileEdge = 32;
  struct Tile {
    Eigen::Vector2i corner = Eigen::Vector2i::Zero();
    std::array<uint8_t, size_t{kTileEdge} * kTileEdge> counts{};
  };

  double resolution_;
  VoxelMap<Tile> tiles_;
};

}  // namespace packmap
