#include "calibration/screening/range_noise.h"

#include <Eigen/QR>

#include "common/base/statistics.h"
#include "features/lines/line_extraction.h"

namespace packmap {
namespace {

constexpr int kNoiseScans = 12;
constexpr Duration kScanSearch = std::chrono::milliseconds(550);
constexpr size_t kPatchesInACloud = 50;
constexpr size_t kLaserNeighbours = 8;
constexpr size_t kLidarNeighbours = 12;
constexpr double kWidestPatch = radians(4);
constexpr size_t kMinPatches = 100;
// Corners and clutter only ever add to the scatter, so a low quantile tells the noise. For pure
// noise with six to eight degrees of freedom, this quantile is the second number times sigma.
constexpr double kCleanQuantile = 0.1;
constexpr double kCleanScatter = 0.63;
// Of the range. What scatters more is clutter.
constexpr double kWorstNoiseRatio = 0.02;

struct Scatter {
  double range = 0;
  double sigma = 0;
};

/// On a plane, 1 / range is linear in the beam's direction. A term in time takes up the motion.
Scatter scatter_of(std::span<const LidarPoint> patch) {
  MatrixXd terms(patch.size(), 4);
  VectorXd inverse_ranges(patch.size());
  for (int i = 0; i < terms.rows(); ++i) {
    const Vector3d point = patch[i].position.cast<double>();
    terms.row(i) << point.normalized().transpose(), patch[i].delay - patch[0].delay;
    inverse_ranges[i] = 1 / point.norm();
  }
  Eigen::ColPivHouseholderQR<MatrixXd> solver(terms);
  const VectorXd misses = (inverse_ranges - terms * solver.solve(inverse_ranges))
                              .cwiseQuotient(inverse_ranges.cwiseAbs2());
  return {1 / inverse_ranges.mean(), misses.norm() / std::sqrt(terms.rows() - solver.rank())};
}

void add_patches(const LaserScan& scan, std::vector<Scatter>& scatters) {
  std::vector<LidarPoint> patch;
  for (size_t beam = 0; beam < scan.ranges.size(); ++beam) {
    if (scan.ranges[beam] == 0) continue;
    patch.push_back(
        {scan.ranges[beam] *
         Vector3d(std::cos(scan.angle(beam)), std::sin(scan.angle(beam)), 0).cast<float>()});
    if (patch.size() == kLaserNeighbours) scatters.push_back(scatter_of(std::exchange(patch, {})));
  }
}

/// Neighbours are chosen by their direction, since their distance depends on the noise.
void add_patches(const LidarScan& cloud, std::vector<Scatter>& scatters) {
  std::vector<Vector3f> directions;
  directions.reserve(cloud.points.size());
  for (const LidarPoint& point : cloud.points) directions.push_back(point.position.normalized());
  const auto least_cosine = static_cast<float>(std::cos(kWidestPatch));
  for (size_t seed = 0; seed < directions.size();
       seed += directions.size() / kPatchesInACloud | 1) {
    std::vector<std::pair<float, size_t>> near;
    for (size_t i = 0; i < directions.size(); ++i) {
      if (directions[i].dot(directions[seed]) > least_cosine)
        near.emplace_back((directions[i] - directions[seed]).squaredNorm(), i);
    }
    if (near.size() < kLidarNeighbours) continue;
    std::ranges::partial_sort(near, near.begin() + kLidarNeighbours);
    std::vector<LidarPoint> patch(kLidarNeighbours);
    for (size_t i = 0; i < patch.size(); ++i) patch[i] = cloud.points[near[i].second];
    scatters.push_back(scatter_of(patch));
  }
}

/// Of the patches between two quantiles of their ranges, by which they are sorted.
Scatter noise_between(std::span<const Scatter> sorted, double low, double high) {
  const auto rank = [&](double ratio) {
    return static_cast<size_t>(ratio * static_cast<double>(sorted.size() - 1));
  };
  std::vector<double> sigmas;
  for (size_t i = rank(low); i <= rank(high); ++i) sigmas.push_back(sorted[i].sigma);
  return {sorted[rank((low + high) / 2)].range, quantile(sigmas, kCleanQuantile) / kCleanScatter};
}

}  // namespace

std::optional<RangeNoise> measure_range_noise(const ScanSource& scans, const Rig& rig,
                                              size_t scanner) {
  const Scanner& sensor = rig.scanners[scanner];
  // Neighbouring depths share their error, so their scatter says nothing of it.
  if (sensor.kind == ScannerKind::kDepthCamera) return std::nullopt;
  std::vector<Scatter> scatters;
  const TimeRange span = scans.scan_span();
  for (int i = 0; i < kNoiseScans; ++i) {
    const Time begin = span.begin + (span.end - span.begin) / kNoiseScans * i;
    bool is_first = true;
    const auto add = [&](const auto& scan) {
      if (std::exchange(is_first, false)) add_patches(scan, scatters);
    };
    if (sensor.kind == ScannerKind::kLidar) {
      scans.read_clouds(scanner, {begin, begin + kScanSearch / 4}, add);
    } else {
      scans.read_scans(scanner, {begin, begin + kScanSearch}, add);
    }
  }
  std::erase_if(scatters, [&](const Scatter& one) {
    return !std::isfinite(one.sigma) || !(sensor.range_scale * one.range > 0.5);
  });
  if (scatters.size() < kMinPatches) return std::nullopt;
  for (Scatter& one : scatters)
    one = {sensor.range_scale * one.range, sensor.range_scale * one.sigma};
  std::ranges::sort(scatters, {}, &Scatter::range);
  const Scatter usual = noise_between(scatters, 0.2, 0.8);
  const Scatter far = noise_between(scatters, 0.85, 1);
  const double expected =
      usual.sigma * std::max(1.0, far.range / LineExtractionOptions().range_of_growing_noise);
  return RangeNoise{usual.sigma,
                    far.sigma > 2 * expected && far.sigma < kWorstNoiseRatio * far.range
                        ? far.sigma / square(far.range)
                        : 0};
}

}  // namespace packmap
