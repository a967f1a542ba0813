#include "mapping/floor_plans/plan_drawer.h"

namespace packmap {
namespace {

constexpr double kPlanResolution = kPlanCell;
constexpr int kMinHits = 3;
constexpr size_t kPointsPerRay = 61;
constexpr double kFarthestPlanPoint = 60;
constexpr int kPlanMargin = 10;
// In m. Farther off, the ground itself may rise into the cut.
constexpr double kReachOnASlope = 8;

PlanOptions suited_to(const Storey& storey, PlanOptions options) {
  // A low rig, as on a cart, must not draw its floor, nor a high one the heads of doors.
  if (!storey.has_floor()) return options;
  const double body = storey.body_height - storey.floor;
  options.cut_below = std::min(options.cut_below, body / 2);
  options.cut_above = std::clamp(1.95 - body, 0.1, options.cut_above);
  return options;
}

}  // namespace

PlanDrawer::PlanDrawer(const Storey& storey, const Trajectory& path, const PlanOptions& options)
    : options_(suited_to(storey, options)),
      storey_(storey),
      path_(path),
      tiles_(kPlanResolution),
      columns_(storey, storey.body_height - options_.cut_below,
               storey.body_height + options_.cut_above) {}

[[gnu::always_inline]] inline uint8_t& PlanDrawer::cell_at(double x, double y) {
  const Voxel cell = tiles_.voxel_of({x, y, 0});
  const Voxel corner(cell.x() & -kTileEdge, cell.y() & -kTileEdge, 0);
  Tile& tile = tiles_[corner];
  tile.corner = {corner.x(), corner.y()};
  return tile.cells[cell.x() - corner.x() + kTileEdge * (cell.y() - corner.y())];
}

void PlanDrawer::clear_towards(const CloudPoint& point) {
  const Vector3d sight = path_.at(point.time).translation - point.position;
  if (std::abs(sight.z()) > 1 || sight.norm() > kFarthestPlanPoint) return;
  const auto steps = static_cast<int>(sight.head<2>().norm() / kPlanResolution);
  const Vector3d stride = sight / std::max(steps, 1);
  for (int step = 2; step <= steps; ++step) {
    uint8_t& cell =
        cell_at(point.position.x() + step * stride.x(), point.position.y() + step * stride.y());
    cell = std::max<uint8_t>(cell, 1);
  }
}

void PlanDrawer::add(std::span<const CloudPoint> points) {
  if (points.empty()) return;
  if (storey_.is_level) columns_.add(points);
  const Vector3d body = path_.at(points[0].time).translation;
  const double cut = storey_.is_level ? storey_.body_height : body.z();
  for (const CloudPoint& point : points) {
    const double height = point.position.z() - cut;
    if (!storey_.is_level && (point.position - body).squaredNorm() > square(kReachOnASlope))
      continue;
    if (point.transient || height < -options_.cut_below || height > options_.cut_above) continue;
    uint8_t& cell = cell_at(point.position.x(), point.position.y());
    cell = static_cast<uint8_t>(std::clamp(cell + 1, 2, kMinHits + 1));
    if (++points_ % kPointsPerRay == 0) clear_towards(point);
  }
}

void PlanDrawer::for_cells(const std::function<void(const Eigen::Vector2i&, int)>& visit) const {
  for (const Tile& tile : tiles_.values()) {
    for (int i = 0; i < kTileEdge * kTileEdge; ++i) {
      if (tile.cells[i] > 0)
        visit(tile.corner + Eigen::Vector2i(i % kTileEdge, i / kTileEdge), tile.cells[i] - 1);
    }
  }
}

bool PlanDrawer::is_occupied(const Vector2d& location) const {
  const Voxel cell = tiles_.voxel_of({location.x(), location.y(), 0});
  const Tile* tile = tiles_.find({cell.x() & -kTileEdge, cell.y() & -kTileEdge, 0});
  return tile != nullptr &&
         tile->cells[(cell.head<2>() - tile->corner).dot(Eigen::Vector2i(1, kTileEdge))] > kMinHits;
}

void PlanDrawer::trace_wall(const MapPlane& plane, std::vector<WallLine>& walls) const {
  const Vector2d facing = plane.normal.head<2>().normalized();
  const Vector2d along(facing.y(), -facing.x());
  Vector3d centre = (plane.corners[0] + plane.corners[2]) / 2;
  Eigen::AlignedBox2d extent;
  for (const Vector3d& corner : plane.corners)
    extent.extend(Vector2d(along.dot((corner - centre).head<2>()), corner.z()));
  if (extent.min().y() > storey_.body_height + options_.cut_above ||
      extent.max().y() < storey_.body_height - options_.cut_below)
    return;
  centre.head<2>() += facing * plane.normal.z() * (centre.z() - storey_.body_height);

  const auto location = [&](double station) {
    return Vector2d(centre.head<2>() + station * along);
  };
  std::vector<Vector2d> runs;
  const auto steps = static_cast<int>(2 * extent.sizes().x() / kPlanResolution) + 1;
  for (int step = 0; step <= steps; ++step) {
    const double station = extent.min().x() + extent.sizes().x() * step / steps;
    if (!is_occupied(location(station) + 0.01 * facing) &&
        !is_occupied(location(station) - 0.01 * facing))
      continue;
    if (runs.empty() || station - runs.back()[1] > options_.max_wall_gap)
      runs.emplace_back(station, station);
    runs.back()[1] = station;
  }
  for (const Vector2d& run : runs) {
    if (run[1] - run[0] >= options_.min_wall_length)
      walls.push_back({location(run[0]), location(run[1])});
  }
}

FloorPlan PlanDrawer::finish(const std::vector<MapPlane>& planes) const {
  Eigen::AlignedBox2i box(
      tiles_.voxel_of(path_.poses()[0].world_from_body.translation).head<2>().eval());
  for_cells([&](const Eigen::Vector2i& location, int hits) {
    if (hits == 0 || hits >= kMinHits) box.extend(location);
  });
  const Eigen::Vector2i corner = box.min().array() - kPlanMargin;
  const Eigen::Vector2i size = box.sizes().array() + 2 * kPlanMargin + 1;
  FloorPlan plan{storey_, kPlanResolution * corner.cast<double>(), kPlanResolution};
  plan.pixels.setConstant(size.y(), size.x(), FloorPlan::kUnknown);
  for_cells([&](const Eigen::Vector2i& location, int hits) {
    const Eigen::Vector2i pixel = location - corner;
    if (hits >= kMinHits) plan.pixels(size.y() - 1 - pixel.y(), pixel.x()) = FloorPlan::kOccupied;
    if (hits == 0) plan.pixels(size.y() - 1 - pixel.y(), pixel.x()) = FloorPlan::kFree;
  });
  for (const MapPlane& plane : planes) {
    if (std::abs(plane.normal.z()) < std::sin(radians(1.5))) trace_wall(plane, plan.walls);
  }
  return plan;
}

}  // namespace packmap
