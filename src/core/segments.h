#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/scanner_model.h"

namespace packmap {

/// A straight piece of a scan. Two points on its line carry all that its beams say about a
/// plane, and their errors across the line are independent. A 3D lidar's return stands for itself,
/// as a segment of no length.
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
};

/// The scans of all scanners in order of their stamps.
using SegmentLog = std::vector<ScanSegments>;

/// A sample of a 3D scan's returns, about evenly dense on the surfaces.
struct Sweep {
  Time stamp;
  size_t scanner = 0;
  std::vector<Beam> beams;
  std::vector<Beam> edges;  ///< returns at corners and rims; only if they were asked for
};

/// The entries of a log in order of `stamp` that lie in the range.
template <class Log>
auto stamped_within(const Log& log, TimeRange range) {
  using Entry = std::ranges::range_value_t<Log>;
  const auto first = std::ranges::lower_bound(log, range.begin, {}, &Entry::stamp);
  return std::span<const Entry>(
      first, std::ranges::upper_bound(first, log.end(), range.end, {}, &Entry::stamp));
}

}  // namespace packmap
