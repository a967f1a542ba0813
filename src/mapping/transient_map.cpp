#include "mapping/transient_map.h"

#include "core/in_order.h"
#include "mapping/cloud_stream.h"
#include "mapping/cloud_witness.h"

namespace packmap {
namespace {

using Cell = TransientMap::Cell;

constexpr double kTransientVoxel = 0.1;
constexpr double kBlockSize = 0.6;
constexpr double kWitnessRange = 10;
constexpr Duration kWitnessSlice = std::chrono::milliseconds(300);

/// Cells that lie close together, so that a scan can pass over all of them at once.
struct CellBlock {
  Eigen::AlignedBox3f box;
  std::vector<Vector3f> positions;
  std::vector<uint32_t> cells;
};

struct Testimony {
  uint32_t cell = 0;
  Witness witness = Witness::kNothing;

  auto operator<=>(const Testimony&) const = default;
};

VoxelMap<Cell> gather_cells(const Survey& survey, const Progress& progress) {
  VoxelMap<Cell> cells(kTransientVoxel);
  // Neighbouring beams mostly share a voxel, and one of them is enough.
  const auto thin_runs = [&cells](std::vector<CloudPoint>& points) {
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < points.size(); first = end) {
      const Voxel voxel = cells.voxel_of(points[first].position);
      while (end < points.size() && cells.voxel_of(points[end].position) == voxel) ++end;
      points[kept++] = points[(first + end) / 2];
    }
    points.resize(kept);
  };
  const auto add = [&cells](std::span<const CloudPoint> points) {
    for (const CloudPoint& point : points) {
      Cell& cell = cells.at(point.position);
      cell.position +=
          (point.position.cast<float>() - cell.position) / static_cast<float>(++cell.points);
    }
  };
  stream_cloud(survey, {.max_range = 2 * kWitnessRange, .lidar_stride = 5}, thin_runs, add,
               progress);
  return cells;
}

std::vector<CellBlock> group_in_blocks(const std::vector<Cell>& cells) {
  VoxelMap<CellBlock> blocks(kBlockSize);
  for (uint32_t i = 0; i < cells.size(); ++i) {
    CellBlock& block = blocks.at(cells[i].position.cast<double>());
    block.box.extend(cells[i].position);
    block.positions.push_back(cells[i].position);
    block.cells.push_back(i);
  }
  return std::move(blocks.values());
}

/// At most one for each cell: a hit by any scan of the slice outweighs all that went through.
std::vector<Testimony> hear_slice(const Survey& survey, const std::vector<CellBlock>& blocks,
                                  TimeRange slice) {
  const Vector3f body = survey.trajectory.at(slice.begin).translation.cast<float>();
  std::vector<const CellBlock*> near;
  for (const CellBlock& block : blocks) {
    if ((block.box.center() - body).squaredNorm() < square(kWitnessRange)) near.push_back(&block);
  }
  std::vector<Testimony> heard;
  const auto hear = [&](const auto& scan_witness) {
    for (const CellBlock* block : near) {
      if (!scan_witness.may_see(block->box)) continue;
      for (size_t i = 0; i < block->cells.size(); ++i) {
        const Witness witness = scan_witness.of(block->positions[i]);
        if (witness != Witness::kNothing) heard.push_back({block->cells[i], witness});
      }
    }
  };
  for (size_t i = 0; i < survey.rig.scanners.size(); ++i) {
    if (survey.rig.scanners[i].is_3d()) {
      // One sweep sees as much as all of a slice's 2D scans.
      CloudProjector projector(survey, i, {});
      const TimeRange start{slice.begin, slice.begin + kWitnessSlice / 3};
      survey.scans.read_clouds(
          i, start, [&](const LidarScan& cloud) { hear(CloudWitness(cloud, projector)); });
      continue;
    }
    const ScanProjector projector(survey, i, {});
    survey.scans.read_scans(i, slice, [&](const LaserScan& scan) {
      if (survey.trajectory.span().contains(scan.time))
        hear(ScanWitness(scan, survey.rig.scanners[i], projector));
    });
  }
  std::ranges::sort(heard);
  heard.erase(std::ranges::unique(heard, {}, &Testimony::cell).begin(), heard.end());
  return heard;
}

/// A sweep across a thin thing may span two slices, so going through next to a hit does not count.
void count(Cell& cell, Witness witness, int32_t slice) {
  if (witness == Witness::kHit) {
    ++cell.hits;
    cell.last_hit = slice;
    if (cell.last_through == slice - 1) --cell.throughs;
  } else if (cell.last_hit != slice - 1) {
    ++cell.throughs;
    cell.last_through = slice;
  }
}

bool was_seen_through(const Cell& cell) {
  // A door is shut for most of the time, so a few clear views outweigh many hits.
  return cell.throughs > 0 && 4 * cell.throughs >= cell.hits;
}

}  // namespace

TransientMap::TransientMap() : transient_(kTransientVoxel) {}

void TransientMap::survey(const Survey& survey, const Progress& progress) {
  VoxelMap<Cell> cells = gather_cells(survey, progress.part(0, 0.3));
  const std::vector<CellBlock> blocks = group_in_blocks(cells.values());
  const std::vector<TimeRange> slices = slices_of(survey.scans.scan_span(), kWitnessSlice);
  int32_t slice = 0;
  map_in_order(
      slices.size(), progress.part(0.3, 1),
      [&](size_t i) { return hear_slice(survey, blocks, slices[i]); },
      [&](const std::vector<Testimony>& heard) {
        for (const Testimony& one : heard) count(cells.values()[one.cell], one.witness, slice);
        ++slice;
      });
  decide(cells);
}

/// One view through a place proves little, and some places are never looked through again, so each
/// is judged with its neighbours: people and doors are larger than a cell.
void TransientMap::decide(const VoxelMap<Cell>& cells) {
  for (const Cell& cell : cells.values()) {
    const bool is_suspect = was_seen_through(cell);
    if (!is_suspect && cell.throughs == 0 && cell.hits > 2) continue;
    int through = 0;
    int solid = 0;
    cells.for_voxels_near(cell.position.cast<double>(), kTransientVoxel, [&](const Voxel& voxel) {
      const Cell* other = cells.find(voxel);
      if (other == nullptr) return;
      through += was_seen_through(*other) ? 1 : 0;
      solid += !was_seen_through(*other) && other->hits > 2 ? 1 : 0;
    });
    if (is_suspect ? 3 * through > solid : through > solid)
      transient_.at(cell.position.cast<double>()) = 1;
  }
}

size_t TransientMap::mark(std::span<CloudPoint> points) const {
  size_t marked = 0;
  std::optional<Voxel> last;
  bool is_in_one = false;
  for (CloudPoint& point : points) {
    const Voxel voxel = transient_.voxel_of(point.position);
    if (std::exchange(last, voxel) != voxel) is_in_one = transient_.find(voxel) != nullptr;
    point.transient = is_in_one;
    marked += point.transient ? 1 : 0;
  }
  return marked;
}

}  // namespace packmap
