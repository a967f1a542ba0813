#include "features/surfels/sweep_extraction.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/random.h"
#include "features/surfels/edge_extraction.h"

namespace packmap {
namespace {

// A short recording can afford to keep this many.
constexpr double kMinSampled = 800'000;
constexpr double kMostOversampling = 4;
constexpr double kFinestVoxelInNoises = 15;
constexpr double kFinestVoxelPerRange = 0.03;
// In m. Where the usual range is shorter, returns are dense enough to show things as small as
// steps.
constexpr double kRoomyRange = 2.8;

Beam beam_of(const LidarPoint& point, double phase_per_second) {
  const Vector3f& p = point.position;
  return {p.norm(), std::atan2(p.y(), p.x()), static_cast<float>(point.delay * phase_per_second),
          std::atan2(p.z(), p.head<2>().norm())};
}

/// The squared range from which on every point is kept.
double saturation(std::span<const LidarPoint> points, size_t count) {
  const size_t stride = points.size() / 1000 | 1;
  double limit = 1e4;
  for (int iteration = 0; iteration < 12; ++iteration) {
    double kept = 0;
    for (size_t i = 0; i < points.size(); i += stride)
      kept += std::min(points[i].position.squaredNorm() / limit, 1.0);
    limit *= kept * static_cast<double>(stride) / static_cast<double>(count);
  }
  return limit;
}

std::vector<Sweep> sweeps_in(const ScanSource& source, const Rig& rig, TimeRange slice,
                             double per_second, Edges edges,
                             const SweepExtractionOptions& options) {
  std::vector<Sweep> sweeps;
  for (size_t lidar = 0; lidar < rig.scanners.size(); ++lidar) {
    const Scanner& scanner = rig.scanners[lidar];
    if (!scanner.is_3d()) continue;
    const auto count = static_cast<size_t>(
        per_second * std::max(source.stated_sweep(lidar), options.min_sweep_time));
    const double phase_per_second = source.phase_per_second(lidar);
    source.read_clouds(lidar, slice, [&](const LidarScan& cloud) {
      const auto beams_at = [&](std::span<const size_t> indices) {
        std::vector<Beam> beams;
        beams.reserve(indices.size());
        for (const size_t i : indices) {
          const Beam beam = beam_of(cloud.points[i], phase_per_second);
          if (true_range(scanner, beam.range) > options.min_range) beams.push_back(beam);
        }
        return beams;
      };
      Sweep sweep{cloud.time, lidar, beams_at(downsample_evenly(cloud.points, count)), {}};
      if (edges == Edges::kFind)
        sweep.edges = beams_at(find_edges(cloud.points, scanner.range_noise));
      if (!sweep.beams.empty()) sweeps.push_back(std::move(sweep));
    });
  }
  std::ranges::stable_sort(sweeps, {}, &Sweep::stamp);
  return sweeps;
}

}  // namespace

std::vector<size_t> downsample_evenly(std::span<const LidarPoint> points, size_t count) {
  const double limit = points.size() > count ? saturation(points, count) : 0;
  std::vector<size_t> kept;
  EvenChance chance;
  for (size_t i = 0; i < points.size(); ++i) {
    if (points[i].position.squaredNorm() >= limit * chance.next()) kept.push_back(i);
  }
  return kept;
}

std::vector<Sweep> extract_sweeps(const ScanSource& source, const Rig& rig, TimeRange range,
                                  Edges edges, const Progress& progress,
                                  const SweepExtractionOptions& options) {
  const std::vector<TimeRange> slices = slices_of(range, std::chrono::seconds(1));
  const double per_second =
      std::clamp(kMinSampled / source.scan_span().seconds(), options.points_per_second,
                 kMostOversampling * options.points_per_second);
  std::vector<Sweep> all;
  map_in_order(
      slices.size(), progress,
      [&](size_t i) { return sweeps_in(source, rig, slices[i], per_second, edges, options); },
      [&](std::vector<Sweep> some) { std::ranges::move(some, std::back_inserter(all)); });
  return all;
}

double finest_voxel(std::span<const Sweep> sweeps, const Rig& rig) {
  std::vector<double> ranges;
  for (size_t i = 0; i < sweeps.size(); i += 1 + sweeps.size() / 50) {
    for (const Beam& beam : sweeps[i].beams)
      ranges.push_back(true_range(rig.scanners[sweeps[i].scanner], beam.range));
  }
  return finest_voxel(median(ranges), rig);
}

double finest_voxel(double usual_range, const Rig& rig) {
  const double in_noises =
      kFinestVoxelInNoises * std::clamp(square(usual_range / kRoomyRange), 0.47, 1.0);
  return std::max(in_noises * range_noise_of(rig), kFinestVoxelPerRange * usual_range);
}

}  // namespace packmap
