#include "mapping/floor_plans/wall_pairs.h"

namespace packmap {
namespace {

// In m.
constexpr double kThinnestWall = 0.05;

constexpr double kShortestPair = 0.3;

WallLine line_of(const PlanShape& shape) { return {shape.points[0], shape.points[1]}; }

/// The middle of the wall between a face and another that lies behind it and faces away.
std::optional<PlanShape> axis_between(const WallLine& face, const WallLine& other) {
  if (face.direction().dot(other.direction()) > -0.996) return std::nullopt;
  const double from = std::max(face.direction().dot(other.to - face.from), 0.0);
  const double to = std::min(face.direction().dot(other.from - face.from), face.length());
  const double thickness =
      other.normal().dot(other.from - (face.from + (from + to) / 2 * face.direction()));
  if (to - from < kShortestPair || thickness < kThinnestWall || thickness > kThickestWall)
    return std::nullopt;
  const Vector2d start = face.from - thickness / 2 * face.normal();
  return PlanShape{PlanLayer::kWallAxes,
                   {start + from * face.direction(), start + to * face.direction()},
                   false,
                   thickness};
}

/// A thin partition is one line of points, which the rooms to both sides take for their wall.
void drop_doubles(std::vector<PlanShape>& shapes) {
  constexpr double kSameLine = 0.06;
  for (PlanShape& one : shapes) {
    const auto covers = [&](const PlanShape& other) {
      return &other != &one && other.layer == one.layer && other.points.size() == 2 &&
             line_of(other).direction().dot(line_of(one).direction()) < -0.9 &&
             line_of(other).distance(one.points[0]) < kSameLine &&
             line_of(other).distance(one.points[1]) < kSameLine;
    };
    if (one.points.size() == 2 && std::ranges::any_of(shapes, covers)) one.points.clear();
  }
}

}  // namespace

void pair_walls(std::vector<PlanShape>& shapes) {
  drop_doubles(shapes);
  std::vector<PlanShape> added;
  for (size_t i = 0; i < shapes.size(); ++i) {
    PlanShape& one = shapes[i];
    const bool is_opening = one.layer == PlanLayer::kDoors || one.layer == PlanLayer::kWindows;
    for (size_t k = i + 1; (is_opening || one.layer == PlanLayer::kWalls) &&
                           one.points.size() == 2 && k < shapes.size();
         ++k) {
      PlanShape& other = shapes[k];
      if (other.layer != one.layer || other.points.size() != 2) continue;
      const std::optional<PlanShape> axis = axis_between(line_of(one), line_of(other));
      if (axis && !is_opening) added.push_back(*axis);
      if (!axis || !is_opening) continue;
      added.push_back({PlanLayer::kWalls, {one.points[1], other.points[0]}});
      added.push_back({PlanLayer::kWalls, {other.points[1], one.points[0]}});
      one = {one.layer,
             {one.points[0], one.points[1], other.points[0], other.points[1]},
             true,
             (one.size + other.size) / 2};
      other.points.clear();
    }
  }
  std::erase_if(shapes, [](const PlanShape& shape) { return shape.points.empty(); });
  shapes.insert(shapes.end(), added.begin(), added.end());
}

}  // namespace packmap
