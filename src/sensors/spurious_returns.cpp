#include "sensors/spurious_returns.h"

#include <algorithm>
#include <bitset>
#include <span>
#include <utility>

#include "sensors/scanner_model.h"

namespace packmap {
namespace {

constexpr size_t kSpeckNeighbours = 3;  // on each side, along the scan's line
// In m. Dust sends back little light, so it shows from this near whenever it shows at all. Leaves
// and railings are specks too, but never this near on all sides.
constexpr float kNearSpeckRange = 1.2F;
constexpr double kDustyRatio = 0.005;
constexpr size_t kDustSectors = 8;
constexpr size_t kMinNearSpecks = 12;
// In m. Beyond it, a speck is likelier a thin thing.
constexpr float kFarthestDust = 8;
// Once a scan is known to be dusty, some of a speck's neighbours may be nearer dust.
constexpr size_t kBeyondInDust = 2;
constexpr size_t kDustSampleStride = 4;
constexpr size_t kMaxRings = 512;

float speck_depth(float range, float noise) { return 3 * noise + 0.015F * range; }

/// Whether a return lies well before most of its neighbours, and has at most one beside it.
[[gnu::always_inline]] inline bool is_speck(std::span<const float> line, size_t at, float noise,
                                            size_t min_beyond) {
  const float range = line[at];
  const float depth = speck_depth(range, noise);
  if (at > 0 && at + 1 < line.size() &&
      std::max(std::abs(line[at - 1] - range), std::abs(line[at + 1] - range)) <= depth)
    return false;
  size_t beyond = 0;
  size_t beside = 0;
  const size_t end = std::min(at + kSpeckNeighbours + 1, line.size());
  for (size_t i = std::max(at, kSpeckNeighbours) - kSpeckNeighbours; i < end; ++i) {
    if (i == at) continue;
    beyond += line[i] > range + depth ? 1 : 0;
    beside += std::abs(line[i] - range) <= depth ? 1 : 0;
  }
  return beside <= 1 && beyond >= min_beyond + beside;
}

/// Whether near specks are many, and spread over most of the scan. It looks at every so many.
bool is_dusty(std::span<const float> ranges, float noise, size_t stride) {
  std::bitset<kDustSectors> sectors;
  size_t specks = 0;
  for (size_t i = 0; i < ranges.size(); i += stride) {
    if (ranges[i] == 0 || ranges[i] > kNearSpeckRange ||
        !is_speck(ranges, i, noise, kSpeckNeighbours))
      continue;
    ++specks;
    sectors.set(i * kDustSectors / ranges.size());
  }
  return specks >= kMinNearSpecks && 2 * sectors.count() > kDustSectors &&
         static_cast<double>(specks * stride) > kDustyRatio * static_cast<double>(ranges.size());
}

bool is_masked(std::span<const BeamMask> masks, double range, double bearing, double elevation) {
  return std::ranges::any_of(masks, [&](const BeamMask& mask) {
    const double half = (mask.bearings[1] - mask.bearings[0]) / 2;
    return range < mask.range && elevation >= mask.elevations[0] &&
           elevation <= mask.elevations[1] &&
           std::abs(std::remainder(bearing - mask.bearings.mean(), 2 * kPi)) <= half;
  });
}

double reach_of(std::span<const BeamMask> masks) {
  return masks.empty() ? 0 : std::ranges::max(masks, {}, &BeamMask::range).range;
}

size_t ring_of(const LidarPoint& point) { return static_cast<size_t>(point.ring) % kMaxRings; }

/// The points' numbers ring by ring, each in the order of the scan.
std::vector<uint32_t> order_by_rings(std::span<const LidarPoint> points) {
  std::array<uint32_t, kMaxRings + 1> starts{};
  for (const LidarPoint& point : points) ++starts[ring_of(point) + 1];
  for (size_t ring = 1; ring < starts.size(); ++ring) starts[ring] += starts[ring - 1];
  std::vector<uint32_t> order(points.size());
  for (uint32_t i = 0; i < points.size(); ++i) order[starts[ring_of(points[i])]++] = i;
  return order;
}

std::vector<float> ranges_in(std::span<const uint32_t> order, std::span<const LidarPoint> points) {
  std::vector<float> ranges(order.size());
  std::ranges::transform(order, ranges.begin(),
                         [&](uint32_t i) { return points[i].position.norm(); });
  return ranges;
}

/// A quick test that spares most scans the rest: whether, in a few runs of points, near specks are
/// a third as common as in the least dust, and not all in one or two runs.
bool may_be_dusty(std::span<const LidarPoint> points, float noise) {
  const size_t run =
      std::min(points.size() / kDustSectors, std::clamp<size_t>(points.size() / 64, 320, 2048));
  size_t specks = 0;
  size_t dusty_runs = 0;
  for (size_t sector = 0; sector < kDustSectors; ++sector) {
    const auto some = points.subspan(sector * points.size() / kDustSectors, run);
    if (std::ranges::none_of(some, [](const LidarPoint& point) {
          return point.position.squaredNorm() < square(kNearSpeckRange);
        }))
      continue;
    const std::vector<float> ranges = ranges_in(order_by_rings(some), some);
    const size_t before = specks;
    for (size_t i = 0; i < run; ++i)
      specks += ranges[i] < kNearSpeckRange && is_speck(ranges, i, noise, kSpeckNeighbours) ? 1 : 0;
    dusty_runs += specks > before ? 1 : 0;
  }
  return dusty_runs > 2 &&
         static_cast<double>(3 * specks) > kDustyRatio * static_cast<double>(run * kDustSectors);
}

/// Empty for a scan without dust.
std::vector<bool> find_dust(const LidarScan& cloud, float noise) {
  if (!may_be_dusty(cloud.points, noise)) return {};
  const std::vector<uint32_t> order = order_by_rings(cloud.points);
  const std::vector<float> ranges = ranges_in(order, cloud.points);
  if (!is_dusty(ranges, noise, kDustSampleStride)) return {};
  std::vector<bool> is_dust(order.size());
  for (size_t i = 0; i < order.size(); ++i)
    is_dust[order[i]] = ranges[i] < kFarthestDust && is_speck(ranges, i, noise, kBeyondInDust);
  return is_dust;
}

}  // namespace

void keep_only(Returns kind, const Scanner& scanner, LaserScan& scan) {
  const auto noise = static_cast<float>(scanner.range_noise);
  const bool has_dust = is_dusty(scan.ranges, noise, 1);
  if (!has_dust && scanner.masks.empty() && kind == Returns::kSound) return;
  const double reach = reach_of(scanner.masks);
  const std::vector<float> ranges = scan.ranges;
  for (size_t i = 0; i < ranges.size(); ++i) {
    const bool is_spurious =
        (ranges[i] < reach && is_masked(scanner.masks, ranges[i], scan.angle(i), 0)) ||
        (has_dust && ranges[i] < kFarthestDust && is_speck(ranges, i, noise, kBeyondInDust));
    if (is_spurious != (kind == Returns::kSpurious)) scan.ranges[i] = 0;
  }
}

void keep_only(Returns kind, const Scanner& scanner, LidarScan& cloud) {
  const std::vector<bool> is_dust = find_dust(cloud, static_cast<float>(scanner.range_noise));
  if (is_dust.empty() && scanner.masks.empty() && kind == Returns::kSound) return;
  const double reach = reach_of(scanner.masks);
  size_t kept = 0;
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    const Vector3f& p = cloud.points[i].position;
    const bool is_spurious = (!is_dust.empty() && is_dust[i]) ||
                             (p.squaredNorm() < square(reach) &&
                              is_masked(scanner.masks, p.norm(), std::atan2(p.y(), p.x()),
                                        std::atan2(p.z(), p.head<2>().norm())));
    if (is_spurious == (kind == Returns::kSpurious)) cloud.points[kept++] = cloud.points[i];
  }
  cloud.points.resize(kept);
}

}  // namespace packmap
