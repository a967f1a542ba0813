#pragma once

#include <array>
#include <vector>

#include "common/geometry/rotation.h"

namespace packmap {

/// A plane as the adjustment leaves it: a rectangle that faces the side from which it was seen.
struct MapPlane {
  Vector3d normal;
  std::array<Vector3d, 4> corners;
  size_t support = 0;
};

/// A wall's face in plan. It is seen from the left of the way from `from` to `to`.
struct WallLine {
  Vector2d from;
  Vector2d to;

  [[nodiscard]] double length() const { return (to - from).norm(); }
  [[nodiscard]] Vector2d direction() const { return (to - from).normalized(); }
  [[nodiscard]] Vector2d normal() const { return {-direction().y(), direction().x()}; }
  [[nodiscard]] Vector2d middle() const { return (from + to) / 2; }
  [[nodiscard]] double distance(const Vector2d& point) const {
    return (from + std::clamp(direction().dot(point - from), 0.0, length()) * direction() - point)
        .norm();
  }
};

struct Storey {
  double body_height = 0;  ///< at which it was walked
  double floor = 0;        ///< the body's height, if no floor was seen
  /// The heights that belong to it. The lowest and the highest storey have no limit outwards.
  double bottom = 0;
  double top = 0;
  /// If not, this stands for a whole walk on slopes or stairs, which is seen from above.
  bool is_level = true;

  [[nodiscard]] bool has_floor() const { return floor < body_height; }
};

struct FloorPlan {
  // The greys of a ROS map.
  static constexpr uint8_t kOccupied = 0;
  static constexpr uint8_t kUnknown = 205;
  static constexpr uint8_t kFree = 254;

  Storey storey;
  Vector2d origin = Vector2d::Zero();  ///< of the lower left corner
  double resolution = 0;
  /// Row 0 is the top.
  Eigen::Matrix<uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> pixels;
  std::vector<WallLine> walls;
};

}  // namespace packmap
