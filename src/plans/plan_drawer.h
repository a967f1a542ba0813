#pragma once

#include "core/cloud_point.h"
#include "core/floor_plan.h"
#include "core/voxel_map.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Draws one storey's plan from a stream of points: a level cut at chest height, above most
/// furniture and below the heads of doors.
class PlanDrawer {
 public:
  /// The path must outlive the drawer.
  PlanDrawer(const Storey& storey, const Trajectory& path);

  void add(std::span<const CloudPoint> points);

  /// The walls are those parts of the upright planes that the cut passes through.
  [[nodiscard]] FloorPlan finish(const std::vector<MapPlane>& planes) const;

 private:
  struct Cell {
    Eigen::Vector2i place = Eigen::Vector2i::Zero();
    uint32_t hits = 0;
  };

  Cell& cell_at(const Vector2d& place);
  [[nodiscard]] bool is_occupied(const Vector2d& place) const;
  void trace_wall(const MapPlane& plane, std::vector<WallLine>& walls) const;

  Storey storey_;
  const Trajectory& path_;
  VoxelMap<Cell> cells_;
  size_t points_ = 0;
};

}  // namespace packmap
