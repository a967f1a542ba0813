#include "mapping/submaps/submap_builder.h"

#include <optional>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "common/geometry/voxel_map.h"
#include "common/geometry/walked_distance.h"
#include "features/surfels/voxel_surfels.h"
#include "sensors/deskew/projected_scans.h"

namespace packmap {
namespace {

constexpr size_t kLegsPerSubmap = 3;
constexpr double kMinSurfelPoints = 8;
constexpr double kMinSpreadInVoxels = 0.15;
constexpr double kMinSurfelFacing = 0.08;

struct SurfelSums {
  Moments moments;
  Vector3d viewpoint;
};

using Leg = VoxelMap<SurfelSums>;

/// Each leg is two steps between these times, so that its middle is among them.
std::vector<Time> half_leg_times(const Trajectory& trajectory, const SubmapOptions& options) {
  const WalkedDistance walked(trajectory);
  std::vector<Time> times{trajectory.span().begin};
  for (const TimedPose& pose : trajectory.poses()) {
    if (walked.at(pose.time) - walked.at(times.back()) >= kSubmapSpacing / 2 ||
        pose.time - times.back() >= options.max_leg_time / 2) {
      times.push_back(pose.time);
    }
  }
  if (times.back() < trajectory.span().end) times.push_back(trajectory.span().end);
  return times;
}

Leg gather_leg(const PosedScans& posed, TimeRange range, double voxel, const TransientMap& left_out,
               const SubmapOptions& options) {
  Leg leg(voxel);
  const ReturnFilter filter{.max_range = options.max_range_in_voxels * voxel,
                            .laser_stride = 2,
                            .lidar_stride = 7,
                            .min_spacing = voxel / 3};
  VoxelSet::Reader transients(left_out.targets());
  project_scans(posed, range, filter, [&](const ProjectedScan& scan) {
    for (const CloudPoint& point : scan.returns) {
      if (transients.contains(point.position)) continue;
      SurfelSums& sums = leg.at(point.position);
      sums.moments.add(point.position);
      sums.viewpoint = scan.viewpoint;
    }
  });
  return leg;
}

FlatnessTest flatness_in(double edge, double noise) {
  return {.min_points = kMinSurfelPoints,
          .max_thickness = 1.3 * noise,
          .min_spread = kMinSpreadInVoxels * edge,
          .min_variance_ratio = 4};
}

std::optional<Surfel> surfel_in(const Leg& cells, const SurfelSums& sums, double voxel,
                                double noise) {
  const std::optional<PlaneFit> fit =
      fit_voxel(cells, sums.moments, &SurfelSums::moments,
                {.voxel = voxel,
                 .of_voxel = flatness_in(voxel, noise),
                 .of_neighbourhood = flatness_in(1.5 * voxel, noise)});
  if (!fit) return std::nullopt;
  const Vector3d& position = fit->centroid;
  const Vector3d normal = fit->normal();
  const Vector3d sight = (sums.viewpoint - position).normalized();
  // The lines of a laser that stands still all lie in its own plane, whatever they are on.
  if (std::abs(normal.dot(sight)) < kMinSurfelFacing) return std::nullopt;
  return Surfel{position.cast<float>(),
                (std::copysign(1, normal.dot(sight)) * normal).cast<float>(),
                sums.viewpoint.cast<float>()};
}

Submap to_submap(std::span<const Leg> legs, const TimedPose& origin, double voxel, double noise) {
  Leg cells(voxel);
  for (const Leg& leg : legs) {
    for (const SurfelSums& sums : leg.values()) {
      SurfelSums& joined = cells.at(sums.moments.mean());
      joined.moments.add(sums.moments);
      joined.viewpoint = sums.viewpoint;
    }
  }
  Submap submap{origin.time, {}, voxel, {}};
  const Eigen::Isometry3f body_from_world = as_isometry(origin.world_from_body.inverse());
  for (const SurfelSums& sums : cells.values()) {
    if (const std::optional<Surfel> surfel = surfel_in(cells, sums, voxel, noise)) {
      submap.surfels.push_back({body_from_world * surfel->position,
                                body_from_world.linear() * surfel->normal,
                                body_from_world * surfel->viewpoint});
    }
  }
  return submap;
}

}  // namespace

double submap_voxel_for(const PosedScans& posed, const SubmapOptions& options) {
  std::vector<double> ranges;
  const TimeRange walk = posed.scans.scan_span();
  for (const TimeRange part :
       slices_of(walk, (walk.end - walk.begin) / 20 + std::chrono::seconds(1))) {
    const TimeRange moment{part.begin, part.begin + std::chrono::seconds(1)};
    project_scans(posed, moment, {.laser_stride = 31, .lidar_stride = 101},
                  [&](const ProjectedScan& scan) {
                    for (const CloudPoint& point : scan.returns)
                      ranges.push_back((point.position - scan.viewpoint).norm());
                  });
  }
  return std::max(options.min_voxel, options.voxel_per_range * median(ranges));
}

std::vector<Submap> build_submaps(const PosedScans& posed, double voxel, const Progress& progress,
                                  const TransientMap& left_out, const SubmapOptions& options) {
  constexpr size_t kSubmapsAtOnce = 12;
  const double noise = range_noise_of(posed.rig);
  const std::vector<Time> times = half_leg_times(posed.trajectory, options);
  const auto time_at = [&](size_t half_legs) {
    return times[std::min(half_legs, times.size() - 1)];
  };
  std::vector<Leg> legs(times.size() / 2, Leg(voxel));
  // Submap i starts at leg i. The last is a leg short, and gives a second look at the walk's end.
  std::vector<Submap> submaps(std::max<size_t>(legs.size(), kLegsPerSubmap) - kLegsPerSubmap + 2);
  submaps.resize(std::min(submaps.size(), legs.size()));
  const auto end_leg = [&](size_t submap) {
    return std::min(submap + kLegsPerSubmap, legs.size());
  };
  size_t gathered = 0;
  for (size_t first = 0; first < submaps.size(); first += kSubmapsAtOnce) {
    progress.report(first, submaps.size());
    const size_t end = std::min(first + kSubmapsAtOnce, submaps.size());
    const size_t first_new = std::exchange(gathered, end_leg(end - 1));
    for_each_index(gathered - first_new, [&](size_t i) {
      const size_t leg = first_new + i;
      legs[leg] = gather_leg(posed, {time_at(2 * leg), time_at(2 * leg + 2) - Duration(1)}, voxel,
                             left_out, options);
    });
    for_each_index(end - first, [&](size_t k) {
      const size_t i = first + k;
      const Time middle = time_at(i + end_leg(i));
      submaps[i] = to_submap(std::span(legs).subspan(i, end_leg(i) - i),
                             {middle, posed.trajectory.at(middle)}, voxel, noise);
      submaps[i].span = {time_at(2 * i), time_at(2 * end_leg(i))};
    });
    for (size_t leg = first; leg < end; ++leg) legs[leg] = Leg(voxel);
  }
  return submaps;
}

}  // namespace packmap
