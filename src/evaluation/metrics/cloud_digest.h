#pragma once

#include <optional>

#include <span>
#include "common/geometry/moments.h"
#include "common/geometry/random.h"
#include "common/geometry/voxel_map.h"

namespace packmap {

/// What is kept of a cloud that is too large to hold: its moments in each cell of a grid, and an
/// even sample of its points. Both are about an origin near the cloud.
class CloudDigest {
 public:
  CloudDigest(double cell_size, size_t sample_size)
      : cells_(cell_size), sample_size_(sample_size) {}

  void add(std::span<const Vector3d> points);
  /// Counts points that are not looked at.
  void pass_over(size_t points) { passed_over_ += points; }

  [[nodiscard]] Vector3d origin() const { return origin_.value_or(Vector3d::Zero()); }
  [[nodiscard]] size_t count() const { return count_ + passed_over_; }
  [[nodiscard]] const VoxelMap<Moments>& cells() const { return cells_; }
  [[nodiscard]] const std::vector<Vector3d>& sample() const { return sample_; }

 private:
  void offer_to_sample(const Vector3d& local);

  std::optional<Vector3d> origin_;
  VoxelMap<Moments> cells_;
  size_t sample_size_;
  std::vector<Vector3d> sample_;
  size_t count_ = 0;
  size_t passed_over_ = 0;
  size_t next_sampled_ = sample_size_;
  double chance_ = 1;
  Random random_{1};
};

}  // namespace packmap
