#pragma once

#include <memory>
#include "common/geometry/moments.h"
#include "common/geometry/voxel_map.h"
#include "features/level/level_scans.h"

namespace packmap {

/// Averages the points of many scans in square cells, each face of a wall apart. As in Corso's
/// grids, a cell's point is the mean of its returns, so the cells' size leaves no steps.
class WallCells {
 public:
  explicit WallCells(double edge) : edge_(edge), cells_(edge) {}

  void add(const LevelScan& scan, const Pose2& pose);

  struct Wall {
    WallPoint point;
    Vector2f viewpoint;
    double returns = 0;
  };
  [[nodiscard]] std::vector<Wall> walls() const;
  [[nodiscard]] std::vector<WallPoint> points() const;

 private:
  struct Face {
    Moments returns;
    Vector2d normals = Vector2d::Zero();
    Vector2d viewpoint;
  };
  [[nodiscard]] Wall wall_of(const Face& face) const;

  double edge_;
  VoxelMap<std::array<Face, 2>> cells_;
};

/// Finds the nearest point that faces about the same way.
class WallIndex {
 public:
  explicit WallIndex(std::span<const WallPoint> points);
  ~WallIndex();
  WallIndex(WallIndex&& other) noexcept;
  WallIndex& operator=(WallIndex&& other) noexcept;

  /// Empty if there are no points.
  [[nodiscard]] std::optional<WallPoint> nearest(const WallPoint& point) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

std::vector<WallPoint> operator*(const Pose2& new_from_old, std::vector<WallPoint> points);

}  // namespace packmap
