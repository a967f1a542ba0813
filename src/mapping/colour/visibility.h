#pragma once

#include <span>
#include <vector>

#include "common/geometry/moments.h"
#include "common/geometry/voxel_map.h"
#include "mapping/colour/key_views.h"

namespace packmap {

/// A cloud as surfels, which can tell what a view sees and what hides it.
class SurfaceCells {
 public:
  static constexpr double kEdge = 0.1;

  void add(const Vector3d& point, const Vector3d& viewpoint);

  /// To be called after the last point.
  void finish();

  [[nodiscard]] size_t size() const { return cells_.size(); }

  /// Empty if no point was added near it.
  [[nodiscard]] std::optional<size_t> cell_at(const Vector3d& point) const;

  struct Glimpse {
    uint32_t cell = 0;
    Vector2f pixel;
    float range = 0;
    float quality = 0;  ///< higher from nearby, squarely, in the image's middle and without blur
  };

  /// The cells that face the view and that no other hides.
  [[nodiscard]] std::vector<Glimpse> seen_from(const KeyView& view, const Camera& camera) const;

 private:
  struct Sums {
    Moments points;
    Vector3d to_viewpoints = Vector3d::Zero();
  };
  struct Cell {
    Vector3f centre;
    Vector3f normal;  ///< towards the side from which it was scanned
    bool is_flat = false;
  };
  struct Block {
    Vector3d centre;
    std::vector<uint32_t> cells;
  };

  [[nodiscard]] std::vector<Glimpse> in_frame(const KeyView& view, const Camera& camera) const;
  [[nodiscard]] bool hides(const Glimpse& front, const Glimpse& back) const;

  VoxelMap<uint32_t> numbers_{kEdge};  ///< counted from 1
  std::vector<Sums> sums_;
  std::vector<Cell> cells_;
  std::vector<Block> blocks_;
  double reach_ = 0;
};

}  // namespace packmap
