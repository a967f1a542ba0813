#include "features/level/level_scans.h"

#include "common/base/parallel.h"
#include "common/geometry/moments.h"
#include "common/geometry/path_bending.h"

namespace packmap {
namespace {

constexpr float kPointSpacing = 0.06F;
constexpr float kNormalReach = 0.15F;
// Far neighbours lie apart even on one wall, and most of all where it is seen at a slant.
constexpr float kNormalReachPerRange = 0.08F;

/// Of the line through a return and its neighbours. A lone return faces the laser.
Vector2f normal_at(std::span<const Vector2f> returns, size_t index, const Vector2f& viewpoint) {
  const Vector2f& here = returns[index];
  const Vector2f sight = viewpoint - here;
  const float widest_gap = kNormalReach + kNormalReachPerRange * sight.norm();
  Moments line;
  line.add({here.x(), here.y(), 0});
  for (const size_t step : {size_t{1}, ~size_t{0}}) {
    for (size_t i = index + step;
         i < returns.size() && (returns[i] - returns[i - step]).norm() < widest_gap; i += step) {
      line.add({returns[i].x(), returns[i].y(), 0});
      if ((returns[i] - here).norm() > kNormalReach) break;
    }
  }
  if (line.weight() < 2) return sight.normalized();
  const Matrix3d spread = line.covariance();
  const double along = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
  const Vector2f normal(-std::sin(along), std::cos(along));
  return normal.dot(sight) < 0 ? -normal : normal;
}

/// Near returns crowd, so each run of them within the spacing becomes its mean.
std::vector<Vector2f> evenly_spaced(std::span<const Vector2f> returns) {
  std::vector<Vector2f> means;
  for (size_t first = 0, end = 0; first < returns.size(); first = end) {
    Vector2f sum = Vector2f::Zero();
    while (end < returns.size() && (returns[end] - returns[first]).norm() < kPointSpacing)
      sum += returns[end++];
    means.emplace_back(sum / static_cast<float>(end - first));
  }
  return means;
}

LevelScan level_scan(const LaserScan& scan, ScanProjector& projector, const Trajectory& path,
                     const LevelScanOptions& options) {
  const std::span<const CloudPoint> returns = projector.project(scan);
  const Time time = projector.time_of(scan, static_cast<double>(scan.ranges.size()) / 2);
  const Vector3d laser =
      projector.world_from_laser(scan, static_cast<double>(scan.ranges.size()) / 2).translation;
  LevelScan level{time, path.at(time).translation};
  level.heading =
      log_rotation(level_move(path.poses()[0].world_from_body, path.at(time)).rotation).z();
  level.viewpoint = (laser - level.origin).head<2>().cast<float>();
  std::vector<Vector2f> on_walls;
  for (const CloudPoint& point : returns) {
    const double height = point.position.z() - laser.z();
    if (height > -options.max_depth && height < options.max_height)
      on_walls.emplace_back((point.position - level.origin).head<2>().cast<float>());
  }
  on_walls = evenly_spaced(on_walls);
  level.points.reserve(on_walls.size());
  for (size_t i = 0; i < on_walls.size(); ++i)
    level.points.push_back({on_walls[i], normal_at(on_walls, i, level.viewpoint)});
  return level;
}

}  // namespace

std::optional<size_t> find_level_laser(const Rig& rig, const Vector3d& up_in_body,
                                       const LevelScanOptions& options) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    const Vector3d axis = rig.scanners[i].body_from_sensor.rotation * Vector3d::UnitZ();
    if (!rig.scanners[i].is_3d() && std::abs(axis.dot(up_in_body)) > std::cos(options.max_tilt))
      return i;
  }
  return std::nullopt;
}

std::vector<LevelScan> level_scans(const PosedScans& posed, size_t laser, const Progress& progress,
                                   const LevelScanOptions& options) {
  const std::vector<TimeRange> slices = slices_of(posed.scans.scan_span(), std::chrono::seconds(5));
  const auto level_slice = [&](size_t slice) {
    std::vector<LaserScan> raw;
    posed.scans.read_scans(laser, slices[slice],
                           [&](const LaserScan& scan) { raw.push_back(scan); });
    // By count, since a log's stamps may jitter by more than the step.
    const auto stride =
        static_cast<size_t>(0.9 + static_cast<double>(raw.size()) * options.min_scan_step /
                                      std::max(slices[slice].seconds(), 1.0));
    ScanProjector projector(
        posed, laser,
        {.max_range = options.max_range,
         .operator_radius = posed.rig.odometer_topic ? 0 : ReturnFilter().operator_radius});
    std::vector<LevelScan> scans;
    for (size_t i = 0; i < raw.size(); i += std::max<size_t>(stride, 1))
      scans.push_back(level_scan(raw[i], projector, posed.trajectory, options));
    return scans;
  };
  std::vector<LevelScan> all;
  map_in_order(slices.size(), progress, level_slice, [&](std::vector<LevelScan> scans) {
    for (LevelScan& scan : scans) {
      if (posed.trajectory.span().contains(scan.time) &&
          (all.empty() || scan.time > all.back().time))
        all.push_back(std::move(scan));
    }
  });
  return all;
}

Trajectory bent_through(const Trajectory& path, std::span<const LevelScan> scans,
                        std::span<const Pose2> poses) {
  std::vector<PathMove> moves(scans.size());
  for (size_t i = 0; i < moves.size(); ++i)
    moves[i] = {scans[i].time, (poses[i] * scans[i].pose().inverse()).at_height(0)};
  return bent_by(path, moves);
}

}  // namespace packmap
