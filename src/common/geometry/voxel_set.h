#pragma once

#include <bitset>
#include "common/geometry/voxel_map.h"

namespace packmap {

/// One bit a voxel, in blocks, so that a fine grid over a large building still fits in memory.
class VoxelSet {
  static constexpr int kEdge = 8;
  using Block = std::bitset<size_t{kEdge} * kEdge * kEdge>;

 public:
  explicit VoxelSet(double edge) : blocks_(edge) {}

  /// Returns whether the point's voxel is new.
  bool insert(const Vector3d& point) {
    const Voxel voxel = blocks_.voxel_of(point);
    auto bit = blocks_[block_of(voxel)][bit_of(voxel)];
    const bool is_new = !bit;
    bit = true;
    return is_new;
  }

  /// Is quick for points that follow each other closely. Each thread needs its own.
  class Reader {
   public:
    explicit Reader(const VoxelSet& set) : blocks_(set.blocks_), block_(blocks_.find(corner_)) {}

    bool contains(const Vector3d& point) {
      const Voxel voxel = blocks_.voxel_of(point);
      if (!SameVoxel()(block_of(voxel), corner_)) {
        corner_ = block_of(voxel);
        block_ = blocks_.find(corner_);
      }
      return block_ != nullptr && (*block_)[bit_of(voxel)];
    }

   private:
    const VoxelMap<Block>& blocks_;
    Voxel corner_ = Voxel::Zero();
    const Block* block_;
  };

 private:
  static Voxel block_of(const Voxel& voxel) {
    return {voxel.x() & -kEdge, voxel.y() & -kEdge, voxel.z() & -kEdge};
  }
  static size_t bit_of(const Voxel& voxel) {
    return (voxel.x() & (kEdge - 1)) +
           kEdge * ((voxel.y() & (kEdge - 1)) + kEdge * (voxel.z() & (kEdge - 1)));
  }

  VoxelMap<Block> blocks_;
};

}  // namespace packmap
