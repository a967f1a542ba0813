#include "plans/plan_drawer.h"

namespace packmap {
namespace {

constexpr double kPlanResolution = 0.05;
constexpr double kCutBelowBody = 0.35;
constexpr double kCutAboveBody = 0.55;
constexpr uint32_t kLeastHits = 3;
constexpr size_t kPointsPerRay = 61;
constexpr double kFarthestPlanPoint = 60;
constexpr double kShortestWall = 0.15;
constexpr double kWidestWallGap = 0.25;
constexpr int kPlanMargin = 10;

}  // namespace

PlanDrawer::PlanDrawer(const Storey& storey, const Trajectory& path)
    : storey_(storey), path_(path), cells_(kPlanResolution) {}

PlanDrawer::Cell& PlanDrawer::cell_at(const Vector2d& place) {
  const Voxel voxel = cells_.voxel_of({place.x(), place.y(), 0});
  Cell& cell = cells_[voxel];
  cell.place = voxel.head<2>();
  return cell;
}

void PlanDrawer::add(std::span<const CloudPoint> points) {
  for (const CloudPoint& point : points) {
    const double height = point.position.z() - storey_.body_height;
    if (point.transient || height < -kCutBelowBody || height > kCutAboveBody) continue;
    ++cell_at(point.position.head<2>()).hits;
    if (++points_ % kPointsPerRay != 0) continue;
    const Vector3d sight = path_.at(point.time).translation - point.position;
    if (std::abs(sight.z()) > 1 || sight.norm() > kFarthestPlanPoint) continue;
    const auto steps = static_cast<int>(sight.head<2>().norm() / kPlanResolution);
    for (int step = 2; step <= steps; ++step)
      cell_at(point.position.head<2>() + sight.head<2>() * step / steps);
  }
}

bool PlanDrawer::is_occupied(const Vector2d& place) const {
  const Cell* cell = cells_.find_at({place.x(), place.y(), 0});
  return cell != nullptr && cell->hits >= kLeastHits;
}

void PlanDrawer::trace_wall(const MapPlane& plane, std::vector<WallLine>& walls) const {
  const Vector2d facing = plane.normal.head<2>().normalized();
  const Vector2d along(facing.y(), -facing.x());
  Vector3d centre = (plane.corners[0] + plane.corners[2]) / 2;
  Eigen::AlignedBox2d extent;
  for (const Vector3d& corner : plane.corners)
    extent.extend(Vector2d(along.dot((corner - centre).head<2>()), corner.z()));
  if (extent.min().y() > storey_.body_height + kCutAboveBody ||
      extent.max().y() < storey_.body_height - kCutBelowBody)
    return;
  centre.head<2>() += facing * plane.normal.z() * (centre.z() - storey_.body_height);

  const auto place = [&](double station) { return Vector2d(centre.head<2>() + station * along); };
  std::vector<Vector2d> runs;
  const auto steps = static_cast<int>(2 * extent.sizes().x() / kPlanResolution) + 1;
  for (int step = 0; step <= steps; ++step) {
    const double station = extent.min().x() + extent.sizes().x() * step / steps;
    if (!is_occupied(place(station) + 0.01 * facing) &&
        !is_occupied(place(station) - 0.01 * facing))
      continue;
    if (runs.empty() || station - runs.back()[1] > kWidestWallGap)
      runs.emplace_back(station, station);
    runs.back()[1] = station;
  }
  for (const Vector2d& run : runs) {
    if (run[1] - run[0] >= kShortestWall) walls.push_back({place(run[0]), place(run[1])});
  }
}

FloorPlan PlanDrawer::finish(const std::vector<MapPlane>& planes) const {
  Eigen::AlignedBox2i box(
      cells_.voxel_of(path_.poses()[0].world_from_body.translation).head<2>().eval());
  for (const Cell& cell : cells_.values()) {
    if (cell.hits == 0 || cell.hits >= kLeastHits) box.extend(cell.place);
  }
  const Eigen::Vector2i corner = box.min().array() - kPlanMargin;
  const Eigen::Vector2i size = box.sizes().array() + 2 * kPlanMargin + 1;
  FloorPlan plan{storey_, kPlanResolution * corner.cast<double>(), kPlanResolution};
  plan.pixels.setConstant(size.y(), size.x(), FloorPlan::kUnknown);
  for (const Cell& cell : cells_.values()) {
    const Eigen::Vector2i pixel = cell.place - corner;
    if (cell.hits >= kLeastHits)
      plan.pixels(size.y() - 1 - pixel.y(), pixel.x()) = FloorPlan::kOccupied;
    if (cell.hits == 0) plan.pixels(size.y() - 1 - pixel.y(), pixel.x()) = FloorPlan::kFree;
  }
  for (const MapPlane& plane : planes) {
    if (std::abs(plane.normal.z()) < std::sin(radians(1.5))) trace_wall(plane, plan.walls);
  }
  return plan;
}

}  // namespace packmap
