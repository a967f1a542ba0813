#pragma once

#include <functional>
#include <optional>
#include "common/results/floor_plan.h"

namespace packmap {

enum class PlanLayer {
  kWalls,
  kInferred,
  kWallAxes,
  kDoors,
  kWindows,
  kColumns,
  kStairs,
  kFurniture
};
constexpr std::array<std::string_view, 8> kPlanLayerNames = {
    "WALLS", "INFERRED", "WALL_AXES", "DOORS", "WINDOWS", "COLUMNS", "STAIRS", "FURNITURE"};

/// A line, a polyline, or with one point a circle.
struct PlanShape {
  PlanLayer layer = PlanLayer::kWalls;
  std::vector<Vector2d> points;
  bool is_closed = false;
  /// In m: a circle's radius, a wall's thickness about its axis, or an opening's width.
  double size = 0;
};

/// Anticlockwise about what it holds.
using Polygon = std::vector<Vector2d>;

inline double area_of(const Polygon& polygon) {
  double twice = 0;
  for (size_t i = 1; i + 1 < polygon.size(); ++i)
    twice += (Matrix2d() << polygon[i] - polygon[0], polygon[i + 1] - polygon[0])
                 .finished()
                 .determinant();
  return twice / 2;
}

struct Room {
  /// Where it surrounds something, as a corridor does a core, it runs in and out along one line.
  Polygon outline;
  Vector2d label = Vector2d::Zero();  ///< a place well within it
  double area = 0;                    ///< on the ground
  Vector2d size = Vector2d::Zero();   ///< along and across its longest wall
  std::optional<double> ceiling_height;
  double seen_ratio = 0;  ///< of its outline
  bool was_entered = false;
  std::vector<double> door_widths;
};

/// What a storey's plan shows, as a draughtsman would draw it.
struct PlanLayout {
  std::vector<PlanShape> shapes;
  std::vector<Room> rooms;
  double height = 0;  ///< of the floor, or of the points if no floor was seen
  /// A unit vector, if the map has a grid.
  std::optional<Vector2d> north;

  void move(const std::function<Vector2d(const Vector2d&)>& new_place) {
    for (PlanShape& shape : shapes)
      std::ranges::transform(shape.points, shape.points.begin(), new_place);
    for (Room& room : rooms) {
      std::ranges::transform(room.outline, room.outline.begin(), new_place);
      room.label = new_place(room.label);
    }
    if (north) north = (new_place(*north) - new_place(Vector2d::Zero())).normalized();
  }
};

}  // namespace packmap
