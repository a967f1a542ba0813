#pragma once

#include <span>
#include "common/geometry/voxel_map.h"
#include "mapping/dynamic_removal/visibility.h"

namespace packmap {

/// Sorts places into blocks, and finds the blocks about a point.
class PlaceIndex {
 public:
  explicit PlaceIndex(std::span<const Vector3f> places);

  /// Block by block.
  [[nodiscard]] const Coordinates& places() const { return places_; }
  /// Where one of those stood in the constructor's list.
  [[nodiscard]] uint32_t original_of(uint32_t place) const { return originals_[place]; }
  [[nodiscard]] PlaceBlocks blocks_near(const Vector3d& point, double reach) const;

 private:
  struct Block {
    Eigen::AlignedBox3f box;
    PlaceBlocks::Run run;
  };

  Coordinates places_;
  std::vector<uint32_t> originals_;
  VoxelMap<std::vector<Block>> districts_;
};

}  // namespace packmap
