#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/scanner_model.h"

namespace packmap {

/// A straight piece of a scan. Two points on its line carry all that its beams say about a
/// plane, and their errors across the line are independent.
struct Segment {
  std::array<Beam, 2> points;
  std::array<float, 2> sigmas{};
};

struct ScanSegments {
  Time stamp;
  size_t laser = 0;
  std::vector<Segment> segments;
};

/// The scans of all lasers in order of their stamps.
using SegmentLog = std::vector<ScanSegments>;

inline std::span<const ScanSegments> scans_within(std::span<const ScanSegments> log,
                                                  TimeRange range) {
  const auto first = std::ranges::lower_bound(log, range.begin, {}, &ScanSegments::stamp);
  return {first, std::ranges::upper_bound(first, log.end(), range.end, {}, &ScanSegments::stamp)};
}

}  // namespace packmap
