#include "features/surfels/surface_points.h"

#include "common/base/parallel.h"
#include "features/surfels/patch_map.h"
#include "features/surfels/surfel_index.h"
#include "features/surfels/sweep_extraction.h"
#include "sensors/deskew/sweep_motion.h"

namespace packmap {
namespace {

constexpr size_t kSweepsPerBatch = 30;
constexpr size_t kCandidatesPerPick = 4;
constexpr double kPickedPerSecond = 2000;

ScanSegments pick_from(const Sweep& sweep, std::span<const DeskewedBeam> deskewed,
                       const PatchMap& map, const Quaterniond& body_from_world, double noise_growth,
                       size_t count) {
  std::vector<Surfel> surfels;
  std::vector<Segment> candidates;
  const size_t stride = deskewed.size() > kCandidatesPerPick * 2 * count ? 2 : 1;
  for (size_t i = 0; i < deskewed.size(); i += stride) {
    const auto match = map.match(deskewed[i], 0);
    if (!match || match->patch_variance > 4 * match->noise_variance) continue;
    surfels.push_back(
        {deskewed[i].point().cast<float>(), match->normal.cast<float>(), Vector3f::Zero()});
    const double far_noise =
        noise_growth * square(deskewed[i].range()) * match->normal.dot(deskewed[i].direction());
    candidates.push_back(Segment::of_one(
        sweep.beams[i],
        static_cast<float>(std::sqrt(std::max(match->noise_variance, square(far_noise)))),
        (body_from_world * match->normal).cast<float>()));
  }
  std::vector<size_t> picks = sample_normal_space_indices(surfels, count);
  std::ranges::sort(picks);
  ScanSegments scan{sweep.stamp, sweep.scanner, std::vector<Segment>(picks.size())};
  std::ranges::transform(picks, scan.segments.begin(), [&](size_t i) { return candidates[i]; });
  return scan;
}

SegmentLog pick_from(std::span<const Sweep> batch, const Rig& rig, const Trajectory& path,
                     double voxel, size_t count) {
  PatchMap map(voxel, range_noise_of(rig));
  std::vector<std::vector<DeskewedBeam>> deskewed;
  for (const Sweep& sweep : batch) {
    const SweepMotion motion(sweep, rig.scanners[sweep.scanner], path);
    map.add(deskewed.emplace_back(motion.deskew_all(sweep.beams)), sweep.stamp);
  }
  SegmentLog picked(batch.size());
  for (size_t i = 0; i < batch.size(); ++i) {
    const Scanner& lidar = rig.scanners[batch[i].scanner];
    const Pose body = path.at(middle_time(batch[i], lidar));
    picked[i] = pick_from(batch[i], deskewed[i], map, body.rotation.conjugate(),
                          lidar.range_noise_growth, count);
  }
  return picked;
}

}  // namespace

void add_surface_points(std::span<const Sweep> sweeps, const Rig& rig, const Trajectory& path,
                        SegmentLog& log, const Progress& progress, double min_picked) {
  if (sweeps.empty()) return;
  const double voxel = finest_voxel(sweeps, rig);
  const double total = std::max(kPickedPerSecond * path.span().seconds(), min_picked);
  const size_t count = static_cast<size_t>(total) / sweeps.size() + 1;
  const size_t batches = std::max<size_t>(sweeps.size() / kSweepsPerBatch, 1);
  map_in_order(
      batches, progress,
      [&](size_t i) {
        const size_t first = i * sweeps.size() / batches;
        return pick_from(sweeps.subspan(first, (i + 1) * sweeps.size() / batches - first), rig,
                         path, voxel, count);
      },
      [&](SegmentLog some) { std::ranges::move(some, std::back_inserter(log)); });
  std::ranges::stable_sort(log, {}, &ScanSegments::stamp);
}

}  // namespace packmap
