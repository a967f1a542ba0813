#pragma once

#include <array>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "common/base/statistics.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// A line segment of a scan, as two points on it whose errors across the line are independent.
/// Together they are a sufficient statistic of its beams for a plane. A 3D lidar's return is a
/// segment of no length.
struct Segment {
  std::array<Beam, 2> points;
  std::array<float, 2> sigmas{};
  uint32_t size = 2;                   ///< 1 if both points are the same return
  Vector3f normal = Vector3f::Zero();  ///< of the surface about a single return, in the body frame

  static Segment of_one(const Beam& beam, float sigma, const Vector3f& normal) {
    return {{beam, beam}, {sigma, sigma}, 1, normal};
  }
};

struct ScanSegments {
  Time stamp;
  size_t scanner = 0;
  std::vector<Segment> segments;
  /// Of its returns, those that lie on long straight lines. Negative if that is not known.
  float straight_ratio = -1;
};

/// The scans of all scanners in order of their stamps.
using SegmentLog = std::vector<ScanSegments>;

/// A sample of a scan's returns, about evenly dense on the surfaces.
struct Sweep {
  Time stamp;
  size_t scanner = 0;
  std::vector<Beam> beams;
  std::vector<Beam> edges;  ///< returns at corners and rims; only if they were asked for
};

/// The usual time between two entries of one scanner, for the slowest; 0 if none has two.
template <class Log>
Duration scan_period(const Log& log) {
  std::map<size_t, std::vector<Duration>> steps;
  std::map<size_t, Time> last_stamps;
  for (const auto& scan : log) {
    const auto [last, is_first] = last_stamps.try_emplace(scan.scanner, scan.stamp);
    if (!is_first)
      steps[scan.scanner].push_back(scan.stamp - std::exchange(last->second, scan.stamp));
  }
  Duration slowest{};
  for (const auto& [scanner, its_steps] : steps) {
    // Where a link loses scans in bursts, the gaps set the pace.
    const Duration gap = quantile(its_steps, 0.9);
    slowest = std::max(slowest, gap > 4 * median(its_steps) ? gap : median(its_steps));
  }
  return slowest;
}

/// The entries of a log in order of `stamp` that lie in the range.
template <class Log>
auto stamped_within(const Log& log, TimeRange range) {
  using Entry = std::ranges::range_value_t<Log>;
  const auto first = std::ranges::lower_bound(log, range.begin, {}, &Entry::stamp);
  return std::span<const Entry>(
      first, std::ranges::upper_bound(first, log.end(), range.end, {}, &Entry::stamp));
}

}  // namespace packmap
