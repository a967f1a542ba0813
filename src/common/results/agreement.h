#pragma once

#include <vector>

#include "common/geometry/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

/// With what a scanner's view of a surface is compared.
enum class Witness { kSamePass, kOtherSensor, kEarlierPass };

/// How well what was seen in a short time agrees with the rest of the map.
struct ViewAgreement {
  TimeRange range;
  size_t compared = 0;  ///< surfels that had been seen before
  /// In m. How far those of one facing usually lie from the earlier view, for the worst facing.
  double gap = 0;
  size_t gap_surfels = 0;  ///< of that facing
  size_t scanner = 0;      ///< whose gap that is
  Witness witness = Witness::kSamePass;
  /// Of its beams, those that pass through lasting surfaces wider than a door.
  double pierced_ratio = 0;
};

/// In order of time, without the times at which no surface was seen.
using Agreement = std::vector<ViewAgreement>;

}  // namespace packmap
