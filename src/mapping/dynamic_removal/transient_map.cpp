#include "mapping/dynamic_removal/transient_map.h"

#include "common/base/parallel.h"
#include "mapping/cloud/cloud_stream.h"
#include "mapping/dynamic_removal/point_index.h"
#include "mapping/dynamic_removal/scan_ray_caster.h"
#include "mapping/dynamic_removal/sweep_ray_caster.h"

namespace packmap {
namespace {

using Cell = TransientMap::Cell;

constexpr Duration kGatheredScanStep = std::chrono::milliseconds(40);

VoxelMap<Cell> gather_cells(const PosedScans& posed, const Progress& progress,
                            const TransientOptions& options) {
  VoxelMap<Cell> cells(options.voxel);
  const auto add = [&cells](std::span<const CloudPoint> points) {
    cells.update_each(
        points.size(), [&](size_t i) { return cells.voxel_of(points[i].position); },
        [&](size_t i, Cell& cell) {
          cell.position += (points[i].position.cast<float>() - cell.position) /
                           static_cast<float>(++cell.points);
        });
  };
  // A few returns tell where in its voxel a surface lies.
  const ReturnFilter sparse{.max_range = 2 * options.max_range,
                            .lidar_stride = 11,
                            .min_spacing = 0.8 * options.voxel,
                            .min_scan_step = kGatheredScanStep};
  stream_cloud(posed, sparse, [](auto& /*points*/) {}, add, progress);
  return cells;
}

PointIndex index_of(const std::vector<Cell>& cells) {
  std::vector<Vector3f> targets(cells.size());
  std::ranges::transform(cells, targets.begin(), &Cell::position);
  return PointIndex(targets);
}

std::vector<RayResult> cast_slice(const PosedScans& posed, const PointIndex& index, TimeRange slice,
                                  const TransientOptions& options) {
  const PointBlocks near =
      index.blocks_near(posed.trajectory.at(slice.begin).translation, options.max_range);
  std::vector<RayResult> results;
  for (size_t i = 0; i < posed.rig.scanners.size(); ++i) {
    if (posed.rig.scanners[i].is_3d()) {
      // One sweep sees as much as all of a slice's 2D scans.
      CloudProjector projector(posed, i, {});
      const TimeRange start{slice.begin, slice.begin + options.slice / 3};
      posed.scans.read_clouds(i, start, [&](const LidarScan& cloud) {
        SweepRayCaster(cloud, projector).cast_rays(index.targets(), near, results);
      });
      continue;
    }
    ScanRayCaster visibility(posed, i, index.targets());
    posed.scans.read_scans(i, slice, [&](const LaserScan& scan) {
      if (posed.covers({scan.time, scan.time})) visibility.cast_rays(scan, near, results);
    });
  }
  return results;
}

/// A cell counts once in a slice, and a hit by any scan outweighs all that went through. A sweep
/// across a thin thing may span two slices, so going through next to a hit does not count either.
void count(std::span<const RayResult> results, int32_t slice, const PointIndex& index,
           std::vector<Cell>& cells) {
  for (const auto& [target, visibility] : results) {
    Cell& cell = cells[index.original_of(target)];
    if (visibility != Visibility::kHit || std::exchange(cell.last_hit, slice) == slice) continue;
    ++cell.hits;
    if (cell.last_through == slice - 1) --cell.throughs;
  }
  for (const auto& [target, visibility] : results) {
    if (visibility != Visibility::kThrough) continue;
    Cell& cell = cells[index.original_of(target)];
    if (cell.last_hit < slice - 1 && std::exchange(cell.last_through, slice) != slice)
      ++cell.throughs;
  }
}

bool was_seen_through(const Cell& cell) {
  // A door is shut for most of the time, so a few clear views outweigh many hits.
  return cell.throughs > 0 && 4 * cell.throughs >= cell.hits;
}

}  // namespace

TransientMap::TransientMap(const TransientOptions& options)
    : options_(options), transient_(options_.voxel) {}

void TransientMap::detect(const PosedScans& posed, const Progress& progress,
                          const Mirrors& mirrors) {
  VoxelMap<Cell> cells = gather_cells(posed, progress.part(0, 0.3), options_);
  const PointIndex index = index_of(cells.values());
  const std::vector<TimeRange> slices = slices_of(posed.scans.scan_span(), options_.slice);
  int32_t slice = 0;
  map_in_order(
      slices.size(), progress.part(0.3, 1),
      [&](size_t i) {
        std::vector<RayResult> results = cast_slice(posed, index, slices[i], options_);
        const Vector3d viewpoint = posed.trajectory.at(slices[i].begin).translation;
        std::erase_if(results, [&](const RayResult& one) {
          return one.visibility == Visibility::kThrough &&
                 mirrors.shows(viewpoint, index.targets()[one.target].cast<double>());
        });
        return results;
      },
      [&](const std::vector<RayResult>& results) {
        count(results, slice++, index, cells.values());
      });
  decide(cells);
}

/// One view through a target proves little, and some targets are never looked through again, so
/// each is judged with its neighbours: people and doors are larger than a cell.
TransientMap::Standing TransientMap::standing_of(const Cell& cell,
                                                 const VoxelMap<Cell>& cells) const {
  const bool is_suspect = was_seen_through(cell);
  if (!is_suspect && cell.throughs == 0 && cell.hits > 2) return Standing::kLasting;
  int through = 0;
  int solid = 0;
  cells.for_voxels_near(cell.position.cast<double>(), options_.voxel, [&](const Voxel& voxel) {
    const Cell* other = cells.find(voxel);
    if (other == nullptr) return;
    through += was_seen_through(*other) ? 1 : 0;
    solid += !was_seen_through(*other) && other->hits > 2 ? 1 : 0;
  });
  if (is_suspect ? 3 * through <= solid : through <= solid) return Standing::kLasting;
  return solid == 0 ? Standing::kMovedInTheOpen : Standing::kMoved;
}

void TransientMap::decide(const VoxelMap<Cell>& cells) {
  std::vector<Standing> standings(cells.values().size());
  for_each_index(standings.size(),
                 [&](size_t i) { standings[i] = standing_of(cells.values()[i], cells); });
  for (size_t i = 0; i < standings.size(); ++i) {
    if (standings[i] == Standing::kLasting) continue;
    const Vector3d position = cells.values()[i].position.cast<double>();
    transient_.insert(position);
    if (standings[i] != Standing::kMovedInTheOpen) continue;
    // Cells were gathered from few returns, which miss the fringe of what moved.
    cells.for_voxels_near(position, options_.voxel, [&](const Voxel& voxel) {
      if (cells.find(voxel) == nullptr)
        transient_.insert(options_.voxel * (voxel.cast<double>().array() + 0.5));
    });
  }
}

size_t TransientMap::mark(std::span<CloudPoint> points) const {
  size_t marked = 0;
  VoxelSet::Reader targets(transient_);
  for (CloudPoint& point : points) {
    point.transient = targets.contains(point.position);
    marked += point.transient ? 1 : 0;
  }
  return marked;
}

}  // namespace packmap
