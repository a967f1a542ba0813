#include "mapping/dynamic_removal/mirrors.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "sensors/deskew/projected_scans.h"

namespace packmap {
namespace {

// In m. A return that lies less far behind a plane is on it.
constexpr double kMirrorDepth = 0.07;
// In m, and in returns. A smaller plane is no wall.
constexpr double kMinWallSide = 0.5;
constexpr size_t kMinWallSupport = 100;
constexpr double kMaxWallLean = 0.02;
// In m. A mirror may cover a wall so far beyond what is seen of it.
constexpr double kWallMargin = 5;
constexpr double kOpeningCell = 0.25;
constexpr double kMirrorRim = 0.08;
// In m. What fits a mirror this far behind the wall too, as a floor does, tells nothing.
constexpr double kControlDepth = 0.25;
constexpr double kFarthestMirror = 12;
// In m. No scanner is farther from the body, nor does it stray farther in a batch of points.
constexpr double kRigReach = 3;
constexpr size_t kMinMirrorBeams = 100;
constexpr double kMirrorRatio = 0.6;
// By chance, up to a fifth of what lies behind a door fits its image.
constexpr double kGlassRatio = 0.4;

struct SightLine {
  Vector3f from;
  Vector3f to;
};

/// A second of the walk.
struct SightLines {
  Vector3d viewpoint = Vector3d::Zero();
  std::vector<SightLine> lines;
};

std::vector<SightLines> sample_sight_lines(const PosedScans& posed, VoxelSet& surfaces) {
  constexpr size_t kLinesOfASecond = 3000;
  const ReturnFilter sparse{.max_range = 2 * kFarthestMirror,
                            .laser_stride = 2,
                            .lidar_stride = 3,
                            .min_spacing = 0.05,
                            .min_scan_step = std::chrono::milliseconds(60),
                            .sweep_step = std::chrono::milliseconds(250)};
  const std::vector<TimeRange> slices = slices_of(posed.scans.scan_span(), std::chrono::seconds(1));
  std::vector<SightLines> all;
  map_in_order(
      slices.size(), {},
      [&](size_t i) {
        SightLines second{posed.trajectory.at(slices[i].begin).translation};
        project_scans(posed, slices[i], sparse, [&](const ProjectedScan& scan) {
          for (const CloudPoint& point : scan.returns)
            second.lines.push_back({scan.viewpoint.cast<float>(), point.position.cast<float>()});
        });
        return second;
      },
      [&](const SightLines& second) {
        for (const SightLine& line : second.lines) surfaces.insert(line.to.cast<double>());
        SightLines& kept = all.emplace_back(SightLines{second.viewpoint});
        for (size_t i = 0; i < second.lines.size(); i += second.lines.size() / kLinesOfASecond | 1)
          kept.lines.push_back(second.lines[i]);
      });
  return all;
}

/// Within about half a voxel.
bool is_near_a_surface(VoxelSet::Reader& surfaces, const Vector3d& point) {
  for (int corner = 0; corner < 8; ++corner) {
    const Vector3d side(corner & 1, corner >> 1 & 1, corner >> 2);
    if (surfaces.contains(point + 0.1 * (side.array() - 0.5).matrix())) return true;
  }
  return false;
}

/// Each wall once, with its margin.
std::vector<Mirror> walls_among(std::vector<MapPlane> planes) {
  std::ranges::stable_sort(planes, std::greater(), &MapPlane::support);
  std::vector<Mirror> walls;
  for (const MapPlane& plane : planes) {
    const Vector3d u = plane.corners[1] - plane.corners[0];
    const Vector3d v = plane.corners[3] - plane.corners[0];
    if (plane.support < kMinWallSupport || std::min(u.norm(), v.norm()) < kMinWallSide ||
        std::abs(plane.normal.z()) > kMaxWallLean)
      continue;
    const Vector3d centre = (plane.corners[0] + plane.corners[2]) / 2;
    auto wall = std::ranges::find_if(walls, [&](const Mirror& one) {
      const Vector3d local = one.axes.transpose() * (centre - one.origin);
      return one.axes.col(2).dot(plane.normal) > 0.999 && std::abs(local.z()) < kMirrorDepth / 2 &&
             one.extent.contains(local.head<2>());
    });
    if (wall == walls.end()) {
      wall = walls.insert(wall, {.origin = centre, .axes = Matrix3d::Identity()});
      wall->axes << u.normalized(), plane.normal.cross(u).normalized(), plane.normal;
    }
    for (const Vector3d& corner : plane.corners) {
      const Vector2d place = wall->axes.leftCols<2>().transpose() * (corner - wall->origin);
      const Vector2d margin(kWallMargin, kMinWallSide);
      wall->extent.extend(place - margin).extend(place + margin);
    }
  }
  return walls;
}

/// The beams that pass through a part of a wall's plane.
struct Opening {
  Eigen::AlignedBox2d extent;
  size_t mirrored = 0;
  size_t unexplained = 0;
  bool was_walked_through = false;
  bool is_taken = false;

  void add(const Opening& other) {
    extent.extend(other.extent);
    mirrored += other.mirrored;
    unexplained += other.unexplained;
    was_walked_through = was_walked_through || other.was_walked_through;
  }
};

Vector3d in_cells(const Vector2d& place) { return {place.x(), place.y(), kOpeningCell / 2}; }

VoxelMap<Opening> openings_in(const Mirror& wall, std::span<const SightLines> walk,
                              const VoxelSet& surfaces) {
  VoxelMap<Opening> cells(kOpeningCell);
  VoxelSet::Reader reader(surfaces);
  for (size_t i = 0; i < walk.size(); ++i) {
    const Vector3d local = wall.axes.transpose() * (walk[i].viewpoint - wall.origin);
    if (std::hypot(local.z(), wall.extent.exteriorDistance(local.head<2>())) > kFarthestMirror)
      continue;
    const Vector3d& next = walk[std::min(i + 1, walk.size() - 1)].viewpoint;
    for (const auto& passage :
         {wall.crossing(walk[i].viewpoint, next), wall.crossing(next, walk[i].viewpoint)}) {
      if (passage) cells.at(in_cells(*passage)).was_walked_through = true;
    }
    if (local.z() < 0) continue;
    for (const auto& [from, to] : walk[i].lines) {
      const Vector3d point = to.cast<double>();
      const std::optional<Vector2d> place = wall.crossing(from.cast<double>(), point);
      if (!place || wall.axes.col(2).dot(wall.origin - point) < 2 * kControlDepth) continue;
      Opening& cell = cells.at(in_cells(*place));
      cell.extent.extend(*place);
      if (!is_near_a_surface(reader, wall.image_of(point))) {
        ++cell.unexplained;
      } else if (!is_near_a_surface(reader, wall.image_of(point, kControlDepth))) {
        ++cell.mirrored;
      }
    }
  }
  return cells;
}

/// With all the cells that hang together with it.
Opening whole_opening(Opening& seed, VoxelMap<Opening>& cells) {
  Opening whole;
  seed.is_taken = true;
  for (std::vector<const Opening*> open{&seed}; !open.empty();) {
    const Opening& cell = *open.back();
    open.pop_back();
    whole.add(cell);
    if (cell.extent.isEmpty()) continue;
    cells.for_voxels_near(in_cells(cell.extent.center()), kOpeningCell, [&](const Voxel& voxel) {
      if (cells.find(voxel) != nullptr && !std::exchange(cells[voxel].is_taken, true))
        open.push_back(&cells[voxel]);
    });
  }
  return whole;
}

std::vector<Mirror> mirrors_in(const Mirror& wall, std::span<const SightLines> walk,
                               const VoxelSet& surfaces) {
  VoxelMap<Opening> cells = openings_in(wall, walk, surfaces);
  std::vector<Mirror> found;
  for (Opening& cell : cells.values()) {
    if (cell.is_taken || cell.extent.isEmpty()) continue;
    const Opening opening = whole_opening(cell, cells);
    const double ratio = ratio_of(opening.mirrored, opening.mirrored + opening.unexplained);
    if (opening.was_walked_through || opening.mirrored < kMinMirrorBeams || ratio < kGlassRatio)
      continue;
    found.push_back(
        {wall.origin,
         wall.axes,
         {opening.extent.min().array() - kMirrorRim, opening.extent.max().array() + kMirrorRim},
         ratio < kMirrorRatio});
  }
  return found;
}

/// Those that a beam to one of the points may have touched. A large building has many more.
std::vector<Mirror> mirrors_in_reach(std::span<const Mirror> mirrors,
                                     std::span<const CloudPoint> points, const Trajectory& path) {
  if (mirrors.empty() || points.empty()) return {};
  Eigen::AlignedBox3d beams(path.at(points.front().time).translation);
  beams.extend(path.at(points.back().time).translation);
  for (const CloudPoint& point : points) beams.extend(point.position);
  std::vector<Mirror> near;
  std::ranges::copy_if(mirrors, std::back_inserter(near), [&](const Mirror& mirror) {
    const Vector3d centre = mirror.origin + mirror.axes.leftCols<2>() * mirror.extent.center();
    return beams.exteriorDistance(centre) < mirror.extent.diagonal().norm() / 2 + kRigReach;
  });
  return near;
}

bool is_shown_by(std::span<const Mirror> mirrors, const VoxelSet& surfaces,
                 const Vector3d& viewpoint, const Vector3d& point) {
  return std::ranges::any_of(mirrors, [&](const Mirror& mirror) {
    if (!mirror.crossing(viewpoint, point)) return false;
    if (!mirror.is_glass) return true;
    VoxelSet::Reader reader(surfaces);
    return is_near_a_surface(reader, mirror.image_of(point)) &&
           !is_near_a_surface(reader, mirror.image_of(point, kControlDepth));
  });
}

/// Beams seem to pass through a mirror's own face and frame, which stay all the same.
bool is_on_a_face(std::span<const Mirror> mirrors, const Vector3d& point) {
  return std::ranges::any_of(mirrors, [&](const Mirror& mirror) {
    const Vector3d local = mirror.axes.transpose() * (point - mirror.origin);
    return std::abs(local.z()) < kMirrorDepth && mirror.extent.contains(local.head<2>());
  });
}

}  // namespace

std::optional<Vector2d> Mirror::crossing(const Vector3d& from, const Vector3d& to) const {
  const double behind = axes.col(2).dot(origin - to);
  const double before = axes.col(2).dot(from - origin);
  if (behind < kMirrorDepth || before < 0) return std::nullopt;
  const Vector2d place =
      axes.leftCols<2>().transpose() * (from + (to - from) * before / (before + behind) - origin);
  return extent.contains(place) ? std::optional(place) : std::nullopt;
}

void Mirrors::detect(const PosedScans& posed, std::span<const MapPlane> planes) {
  const std::vector<Mirror> walls = walls_among({planes.begin(), planes.end()});
  if (walls.empty()) return;
  const std::vector<SightLines> walk = sample_sight_lines(posed, surfaces_);
  map_in_order(
      walls.size(), {}, [&](size_t i) { return mirrors_in(walls[i], walk, surfaces_); },
      [&](const std::vector<Mirror>& some) {
        std::ranges::copy(some, std::back_inserter(mirrors_));
      });
}

bool Mirrors::shows(const Vector3d& viewpoint, const Vector3d& point) const {
  return is_shown_by(mirrors_, surfaces_, viewpoint, point);
}

size_t Mirrors::mark(std::span<CloudPoint> points, const PosedScans& posed) const {
  const std::vector<Mirror> near = mirrors_in_reach(mirrors_, points, posed.trajectory);
  if (near.empty()) return 0;
  size_t marked = 0;
  const CloudPoint* seen = nullptr;
  Vector3d viewpoint = Vector3d::Zero();
  for (CloudPoint& point : points) {
    if (seen == nullptr || seen->sensor != point.sensor ||
        abs(point.time - seen->time) > std::chrono::milliseconds(10)) {
      seen = &point;
      viewpoint = posed.trajectory.at(point.time) *
                  posed.rig.scanners[point.sensor].body_from_sensor.translation;
    }
    const bool is_image = is_shown_by(near, surfaces_, viewpoint, point.position);
    marked += is_image ? 1 : 0;
    point.transient = is_image || (point.transient && !is_on_a_face(near, point.position));
  }
  return marked;
}

}  // namespace packmap
