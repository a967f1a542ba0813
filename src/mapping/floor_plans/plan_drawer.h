#pragma once

#include <functional>
#include "common/geometry/voxel_map.h"
#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "mapping/floor_plans/plan_columns.h"
#include "packmap/trajectory.h"

namespace packmap {

struct PlanOptions {
  /// In m below the body, which is above most furniture.
  double cut_below = 0.35;
  /// In m above the body, which is below the heads of doors.
  double cut_above = 0.55;
  /// In m, that of a jamb.
  double min_wall_length = 0.15;
  /// In m. A wider gap in a wall is an opening.
  double max_wall_gap = 0.25;
};

/// Draws one storey's plan from a stream of points: a level cut at chest height, above most
/// furniture and below the heads of doors. Where there are no storeys, the cut follows the path.
class PlanDrawer {
 public:
  /// The path must outlive the drawer.
  PlanDrawer(const Storey& storey, const Trajectory& path, const PlanOptions& options = {});

  void add(std::span<const CloudPoint> points);

  /// The walls are those parts of the upright planes that the cut passes through.
  [[nodiscard]] FloorPlan finish(const std::vector<MapPlane>& planes) const;
  [[nodiscard]] const PlanColumns& columns() const { return columns_; }

 private:
  static constexpr int kTileEdge = 32;
  /// Each cell is 0 if it was never seen, and else 1 more than its hits, as far as those matter.
  struct Tile {
    Eigen::Vector2i corner = Eigen::Vector2i::Zero();
    std::array<uint8_t, size_t{kTileEdge} * kTileEdge> cells{};
  };

  uint8_t& cell_at(double x, double y);
  void clear_towards(const CloudPoint& point);
  /// Visits the cells that were seen, with their hits.
  void for_cells(const std::function<void(const Eigen::Vector2i&, int)>& visit) const;
  [[nodiscard]] bool is_occupied(const Vector2d& location) const;
  void trace_wall(const MapPlane& plane, std::vector<WallLine>& walls) const;

  PlanOptions options_;
  Storey storey_;
  const Trajectory& path_;
  VoxelMap<Tile> tiles_;
  size_t points_ = 0;
  PlanColumns columns_;
};

}  // namespace packmap
