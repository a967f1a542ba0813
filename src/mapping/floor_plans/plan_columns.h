#pragma once

#include "common/geometry/voxel_map.h"
#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"

namespace packmap {

constexpr double kPlanCell = 0.05;

/// What the points in one square of a plan show, from the floor to the ceiling.
struct PlanColumn {
  static constexpr double kLayerHeight = 0.1;
  /// In m above the floor. What is higher is above the heads of doors.
  static constexpr double kOverhead = 2.22;

  /// The mean of some places, about the square's corner.
  struct Mean {
    Vector2f sum = Vector2f::Zero();
    float count = 0;
  };

  Eigen::Vector2i cell = Eigen::Vector2i::Zero();
  uint64_t layers = 0;  ///< one bit for each that holds a point, from the floor up
  Mean at_chest;
  Mean overhead;
  float first_overhead = 0;  ///< the height of one such point; 0 if there is none

  [[nodiscard]] Vector2d place(const Mean& mean) const {
    return kPlanCell * cell.cast<double>() + (mean.sum / mean.count).cast<double>();
  }
  /// Of the layers that lie wholly between two heights.
  [[nodiscard]] int count_between(double low, double high) const;
};

/// Gathers a storey's points by their place in plan. Its memory follows the area.
class PlanColumns {
 public:
  /// The chest is the range of heights that the plan cuts.
  PlanColumns(const Storey& storey, double chest_bottom, double chest_top)
      : storey_(storey), chest_bottom_(chest_bottom), chest_top_(chest_top) {}

  void add(std::span<const CloudPoint> points);

  /// In the order in which they were first hit.
  [[nodiscard]] const std::vector<PlanColumn>& all() const { return columns_; }
  [[nodiscard]] const PlanColumn* find(const Vector2d& place) const;
  [[nodiscard]] double mean_chest_height() const {
    return chest_points_ > 0 ? chest_heights_ / chest_points_ : storey_.body_height;
  }

 private:
  static constexpr int kTileEdge = 32;
  /// For each square, the number of its column from 1. The few tiles stay in the cache, where a
  /// hash of all squares would not.
  using Tile = std::array<uint32_t, size_t{kTileEdge} * kTileEdge>;

  static Voxel tile_of(const Voxel& cell) {
    return {cell.x() & -kTileEdge, cell.y() & -kTileEdge, 0};
  }
  static size_t place_in_tile(const Voxel& cell) {
    return (cell.x() & (kTileEdge - 1)) + kTileEdge * (cell.y() & (kTileEdge - 1));
  }
  [[nodiscard]] bool is_at_chest(double z) const { return z >= chest_bottom_ && z <= chest_top_; }
  uint32_t number_at(const Vector3d& place);
  void add_to(PlanColumn& column, const Vector3d& place, bool is_in_storey);

  Storey storey_;
  double chest_bottom_;
  double chest_top_;
  VoxelMap<Tile> tiles_{kPlanCell};
  std::vector<PlanColumn> columns_;
  double chest_heights_ = 0;
  double chest_points_ = 0;
};

}  // namespace packmap
