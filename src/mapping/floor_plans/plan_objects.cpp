#include "mapping/floor_plans/plan_objects.h"

#include <Eigen/QR>
#include <opencv2/imgproc.hpp>
#include "common/base/statistics.h"

namespace packmap {
namespace {

// In m.
constexpr double kRoundnessTolerance = 0.012;
constexpr double kThinnestColumn = 0.1;
constexpr double kLeastFurniture = 0.25;

/// x^2 + y^2 = 2 c . p + r^2 - c . c, which is linear in c.
std::optional<PlanShape> circle_through(const std::vector<cv::Point>& island,
                                        const PlanGrid& grid) {
  const Vector2d near = grid.place_of(island[0]);
  Eigen::MatrixX3d rows(island.size(), 3);
  Eigen::VectorXd squares(island.size());
  for (int i = 0; i < rows.rows(); ++i) {
    const auto [place, count] = grid.wall_point(island[i]);
    rows.row(i) = std::sqrt(count) * (place - near).homogeneous();
    squares[i] = std::sqrt(count) * (place - near).squaredNorm();
  }
  const Vector3d fit = rows.colPivHouseholderQr().solve(squares);
  const Vector2d centre = fit.head<2>() / 2;
  const double radius = std::sqrt(fit[2] + centre.squaredNorm());
  const double rms = (rows * fit - squares).norm() / rows.col(2).norm() / (2 * radius);
  // A short arc fits any circle.
  const bool is_round = island.size() >= 8 && rms < std::min(kRoundnessTolerance, radius / 14) &&
                        2 * radius > kThinnestColumn && 1.5 * radius < extent_of(island);
  return is_round ? std::optional(PlanShape{PlanLayer::kColumns, {near + centre}, true, radius})
                  : std::nullopt;
}

PlanShape box_about(PlanLayer layer, const std::vector<cv::Point>& pixels, const PlanGrid& grid) {
  cv::RotatedRect box = cv::minAreaRect(pixels);
  box.size = {std::max(box.size.width, 1.0F), std::max(box.size.height, 1.0F)};
  std::array<cv::Point2f, 4> corners;
  box.points(corners.data());
  PlanShape shape{layer, {}, true};
  for (const cv::Point2f corner : corners) shape.points.push_back(grid.place_of(corner));
  return shape;
}

/// How far the treads reach to that side of the feet.
double reach_of_treads(const std::vector<Vector3d>& climb, const Vector2d& aside,
                       const PlanGrid& grid) {
  std::vector<double> reaches;
  for (const Vector3d& feet : climb) {
    if (feet.z() < 0.3) continue;
    int last = 0;
    for (int step = 1; step <= last + 2 && step < 60; ++step) {
      const Vector2d place = feet.head<2>() + step * kPlanCell * aside;
      const PlanColumn* const column = grid.columns.find(place);
      if (grid.is_set(grid.walls, place)) break;
      if (column != nullptr &&
          column->count_between(std::max(feet.z() - 0.35, 0.1), feet.z() + 0.35) > 0)
        last = step;
    }
    reaches.push_back(kPlanCell * (last + 0.5));
  }
  return std::max(median(reaches), 0.35);
}

}  // namespace

std::optional<PlanShape> shape_of_island(const std::vector<cv::Point>& island,
                                         const PlanGrid& grid) {
  const auto standing =
      std::ranges::count_if(island, [&](cv::Point pixel) { return grid.chest(pixel) != 0; });
  // A lamp hangs from the ceiling, and reaches no chest.
  if (extent_of(island) <= kThinnestColumn || 2 * standing < std::ssize(island) ||
      grid.climbed(island[0]) != 0)
    return std::nullopt;
  if (std::optional<PlanShape> circle = circle_through(island, grid)) return circle;
  if (!grid.has_ceiling && extent_of(island) < kLeastFurniture) return std::nullopt;
  return box_about(grid.has_ceiling ? PlanLayer::kColumns : PlanLayer::kFurniture, island, grid);
}

void add_furniture(const PlanGrid& grid, const cv::Mat1b& indoors, std::vector<PlanShape>& shapes) {
  cv::Mat1b standing = cv::Mat1b::zeros(indoors.size());
  for (const PlanColumn& column : grid.columns.all()) {
    const Vector2d place = kPlanCell * (column.cell.cast<double>().array() + 0.5);
    if (grid.is_set(indoors, place) &&
        (grid.is_set(grid.chest, place) || column.count_between(0.2, 1.9) > 0))
      standing(grid.pixel_of(place)) = 255;
  }
  std::vector<std::vector<cv::Point>> borders;
  cv::findContours(closed(standing & ~dilated(grid.walls, 2) & ~grid.climbed, 1), borders,
                   cv::RETR_EXTERNAL, cv::CHAIN_APPROX_NONE);
  for (const std::vector<cv::Point>& border : borders) {
    if (border.size() < 14 || extent_of(border) < kLeastFurniture) continue;
    std::vector<cv::Point> corners;
    cv::approxPolyDP(border, corners, 1.3, true);
    PlanShape& shape = shapes.emplace_back(box_about(PlanLayer::kFurniture, border, grid));
    const auto is_indoors = [&](const Vector2d& corner) { return grid.is_set(indoors, corner); };
    if ((extent_of(border) < 1.8 && std::ranges::all_of(shape.points, is_indoors)) ||
        corners.size() < 3)
      continue;
    shape.points.clear();
    for (const cv::Point corner : corners) shape.points.push_back(grid.place_of(corner));
  }
}

void add_stairs(const PlanGrid& grid, std::vector<PlanShape>& shapes) {
  std::vector<WallLine> flights;
  for (const std::vector<Vector3d>& climb : grid.climbs) {
    const WallLine way{climb.front().head<2>(), climb.back().head<2>()};
    if (std::ranges::any_of(
            flights, [&](const WallLine& known) { return known.distance(way.middle()) < 0.6; }))
      continue;
    flights.push_back(way);
    const Vector2d left = reach_of_treads(climb, way.normal(), grid) * way.normal();
    const Vector2d right = -reach_of_treads(climb, -way.normal(), grid) * way.normal();
    shapes.push_back({PlanLayer::kStairs,
                      {way.from + right, way.to + right, way.to + left, way.from + left},
                      true,
                      (left - right).norm()});
    const Vector2d back = way.to - 0.3 * way.direction();
    shapes.push_back(
        {PlanLayer::kStairs,
         {way.from, way.to, back + 0.15 * way.normal(), back - 0.15 * way.normal(), way.to}});
  }
}

}  // namespace packmap
