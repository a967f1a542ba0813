#pragma once

#include "common/geometry/pose2.h"

namespace packmap {

/// How far from its origin a level submap holds walls, in metres.
constexpr double kLevelSubmapReach = 20;

/// Counts, for each square of 10 cm about the origin, the beams that end in it and that cross it.
class OccupancyGrid {
 public:
  explicit OccupancyGrid(double reach);

  void add_beam(const Vector2d& from, const Vector2d& to);
  /// Whether beams cross this place far more often than any end near it.
  [[nodiscard]] bool is_free(const Vector2d& location) const;

 private:
  using Counts = Eigen::Array<uint16_t, Eigen::Dynamic, Eigen::Dynamic>;
  /// Empty outside the grid and on its rim.
  [[nodiscard]] std::optional<Eigen::Array2i> cell_at(const Vector2d& location) const;

  double reach_;
  Counts ends_;
  Counts crossings_;
};

}  // namespace packmap
