#include "evaluation/metrics/cloud_comparison.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "features/surfels/voxel_surfels.h"
#include "packmap/error.h"
#include "registration/icp.h"

namespace packmap {
namespace {

constexpr double kFarthestComparison = 0.3;
constexpr int kHeadingsTried = 36;
constexpr double kMinRegisteredRatio = 0.25;

std::vector<Surfel> surfels_of(const CloudDigest& cloud) {
  constexpr FlatnessTest kFlat{.min_points = 5, .min_spread = 0.01, .min_variance_ratio = 4};
  FlatnessTest filled = kFlat;
  filled.min_points = 12;
  filled.min_spread = kComparisonCell / 7;
  return two_sided_surfels(
      cloud.cells(), {.voxel = kComparisonCell, .of_voxel = filled, .of_neighbourhood = kFlat});
}

Vector3d centre_of(const CloudDigest& cloud) {
  Moments centre;
  for (const Moments& cell : cloud.cells().values()) centre.add(cell.mean());
  return centre.mean();
}

/// Tries the clouds as they lie, and with their centres together at every heading.
Pose register_clouds(const CloudDigest& cloud, const CloudDigest& reference,
                     const Pose& as_they_lie) {
  const std::vector<Surfel> source = surfels_of(cloud);
  const std::vector<Surfel> target = surfels_of(reference);
  const SurfelIndex index(target);
  const std::vector<Surfel> coarse = sample_normal_space(source, 1500);
  const std::array centres{centre_of(cloud), centre_of(reference)};
  std::vector<IcpResult> tries(kHeadingsTried + 1);
  tries[0] = align(coarse, index, as_they_lie, {.reach = 0.5, .tolerance = 0.03});
  for_each_index(tries[0].inlier_ratio > 0.9 ? 0 : kHeadingsTried, [&](size_t i) {
    const Quaterniond turn = from_rpy({0, 0, 2 * kPi * ratio_of(i + 1, kHeadingsTried)});
    tries[i + 1] = align(coarse, index, {turn, centres[1] - turn * centres[0]},
                         {.reach = 3, .tolerance = 0.03, .max_iterations = 40});
  });
  const Pose best = std::ranges::max(tries, {}, &IcpResult::inlier_ratio).target_from_source;
  const IcpResult fine = align(sample_normal_space(source, 50'000), index, best, {.reach = 0.1});
  if (fine.inlier_ratio < kMinRegisteredRatio) {
    throw DataError(
        "the clouds do not match. Both need z up, and either one frame or about the same extent");
  }
  return fine.target_from_source;
}

/// To the nearest cell's own plane where it has one, and else to the spread of its points.
double distance_to(const CloudDigest& cloud, const Vector3d& point) {
  double least = kFarthestComparison;
  for (const double reach : {kComparisonCell / 2, kFarthestComparison}) {
    cloud.cells().for_voxels_near(point, reach, [&](const Voxel& voxel) {
      const Moments* cell = cloud.cells().find(voxel);
      if (cell == nullptr) return;
      const PrincipalAxes axes = principal_axes(cell->covariance());
      Vector3d extent = 2 * axes.values.cwiseMax(0).cwiseSqrt();
      if (axes.values[1] > 4 * axes.values[0]) extent[0] = 0;
      least =
          std::min(least, ((axes.vectors.transpose() * (point - cell->mean())).cwiseAbs() - extent)
                              .cwiseMax(0)
                              .norm());
    });
    if (least < reach) break;
  }
  return least;
}

std::vector<double> distances_to(const CloudDigest& cloud, const std::vector<Vector3d>& points,
                                 const Pose& cloud_from_points) {
  std::vector<double> distances(points.size(), kFarthestComparison);
  for_each_index(points.size(), [&](size_t i) {
    const Vector3d point = cloud_from_points * points[i];
    if (point.norm() < 2e6) distances[i] = distance_to(cloud, point);
  });
  return distances;
}

}  // namespace

Figures compare_clouds(const CloudDigest& cloud, const CloudDigest& reference, bool registers) {
  const Pose as_they_lie{.translation = cloud.origin() - reference.origin()};
  const Pose fit = registers ? register_clouds(cloud, reference, as_they_lie) : as_they_lie;
  const std::vector<double> distances = distances_to(reference, cloud.sample(), fit);
  std::vector<double> matched = distances;
  std::erase(matched, kFarthestComparison);
  // By cells, so that it is a ratio of the area and not of wherever the reference is dense.
  std::vector<Vector3d> locations;
  for (const Moments& cell : reference.cells().values()) locations.push_back(cell.mean());
  const std::vector<double> gaps = distances_to(cloud, locations, fit.inverse());
  const Vector3d centre = centre_of(cloud);
  return Figures()
      .add("points", cloud.count())
      .add("reference_points", reference.count())
      .add("registration_shift_m", (fit * centre - as_they_lie * centre).norm())
      .add("registration_turn_deg", degrees(log_rotation(fit.rotation).norm()))
      .add("unmatched_pct", 100 - 100 * ratio_of(matched.size(), distances.size()))
      .add("distance_median_m", median(matched))
      .add("distance_rms_m", root_mean_square(matched))
      .add("distance_p95_m", quantile(matched, 0.95))
      .add("within_3cm_pct", 100 * ratio_within(distances, 0.03))
      .add("completeness_pct", 100 * ratio_within(gaps, 0.05));
}

}  // namespace packmap
