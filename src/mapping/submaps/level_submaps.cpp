#include "mapping/submaps/level_submaps.h"

#include "common/base/parallel.h"
#include "common/geometry/walked_distance.h"
#include "features/level/occupancy_grid.h"
#include "features/level/wall_map.h"

namespace packmap {
namespace {

constexpr double kLevelSubmapCell = 0.1;
// On stairs, scans from another height show other walls.
constexpr double kSameSlice = 0.4;
constexpr double kMinCellReturns = 2;
constexpr size_t kMaxSubmapScans = 150;

Submap level_submap(std::span<const LevelScan> scans, const LevelScan& middle,
                    const Pose& world_from_body) {
  WallCells cells(kLevelSubmapCell);
  OccupancyGrid grid(kLevelSubmapReach);
  for (size_t i = 0; i < scans.size(); i += 1 + scans.size() / kMaxSubmapScans) {
    const Vector3d offset = scans[i].origin - middle.origin;
    if (std::abs(offset.z()) > kSameSlice) continue;
    cells.add(scans[i], {offset.head<2>()});
    for (const WallPoint& point : scans[i].points)
      grid.add_beam(offset.head<2>() + scans[i].viewpoint.cast<double>(),
                    offset.head<2>() + point.position.cast<double>());
  }
  const auto in_body = [&](const Vector2f& v) -> Vector3f {
    return world_from_body.rotation.conjugate().cast<float>() * Vector3f(v.x(), v.y(), 0);
  };
  Submap submap{middle.time, {scans.front().time, scans.back().time}, kLevelSubmapCell, {}};
  for (const auto& [point, viewpoint, returns] : cells.walls()) {
    if (returns < kMinCellReturns || point.position.norm() > kLevelSubmapReach ||
        grid.is_free(point.position.cast<double>()))
      continue;
    submap.surfels.push_back({in_body(point.position), in_body(point.normal), in_body(viewpoint)});
  }
  return submap;
}

}  // namespace

std::vector<Submap> build_level_submaps(std::span<const LevelScan> scans, const Trajectory& path,
                                        double spacing) {
  const WalkedDistance walked(path);
  std::vector<size_t> middles;
  for (size_t i = 0; i < scans.size(); ++i) {
    if (i == 0 || i + 1 == scans.size() ||
        walked.at(scans[i].time) - walked.at(scans[middles.back()].time) >= spacing)
      middles.push_back(i);
  }
  std::vector<Submap> submaps(middles.size());
  for_each_index(middles.size(), [&](size_t i) {
    const size_t first = middles[std::max<size_t>(i, 1) - 1];
    const size_t last = middles[std::min(i + 1, middles.size() - 1)];
    submaps[i] = level_submap(scans.subspan(first, last + 1 - first), scans[middles[i]],
                              path.at(scans[middles[i]].time));
  });
  return submaps;
}

}  // namespace packmap
