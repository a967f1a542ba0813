#include "features/visual/sight.h"

#include <algorithm>
#include <optional>

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr Duration kShortestDarkStretch = std::chrono::seconds(1);
constexpr double kMinSightedRatio = 0.03;

/// Noise has corners too, but they cannot be followed from one image to the next.
bool follows(const Frame& before, const Frame& frame) {
  const auto was_seen = [&](const Feature& feature) {
    return std::ranges::binary_search(before.features, feature.track, {}, &Feature::track);
  };
  return static_cast<size_t>(std::ranges::count_if(frame.features, was_seen)) >= kMinTracksToSee;
}

}  // namespace

std::vector<TimeRange> dark_stretches(const FrameLog& frames, size_t camera) {
  std::vector<TimeRange> stretches;
  const Frame* before = nullptr;
  for (const Frame& frame : frames) {
    if (frame.camera != camera) continue;
    if (before != nullptr && !follows(*before, frame)) {
      if (stretches.empty() || stretches.back().end != before->stamp)
        stretches.push_back({before->stamp, {}});
      stretches.back().end = frame.stamp;
    }
    before = &frame;
  }
  std::erase_if(stretches,
                [](TimeRange range) { return range.end - range.begin < kShortestDarkStretch; });
  return stretches;
}

bool is_covered(const FrameLog& frames) {
  size_t sighted = 0;
  for (size_t i = 1; i < frames.size(); ++i) sighted += follows(frames[i - 1], frames[i]) ? 1 : 0;
  return frames.size() > 1 && ratio_of(sighted, frames.size()) < kMinSightedRatio;
}

}  // namespace packmap
