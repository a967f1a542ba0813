#pragma once

#include <span>
#include "common/geometry/voxel_map.h"
#include "mapping/dynamic_removal/visibility.h"

namespace packmap {

/// Sorts targets into blocks, and finds the blocks about a point.
class PointIndex {
 public:
  explicit PointIndex(std::span<const Vector3f> targets);

  /// Block by block.
  [[nodiscard]] const PointArrays& targets() const { return targets_; }
  /// Where one of those stood in the constructor's list.
  [[nodiscard]] uint32_t original_of(uint32_t target) const { return originals_[target]; }
  [[nodiscard]] PointBlocks blocks_near(const Vector3d& point, double reach) const;

 private:
  struct Block {
    Eigen::AlignedBox3f box;
    PointBlocks::Run run;
  };

  PointArrays targets_;
  std::vector<uint32_t> originals_;
  VoxelMap<std::vector<Block>> districts_;
};

}  // namespace packmap
