#pragma once

#include <optional>

#include "packmap/rig.h"
#include "sensors/scan_source.h"

namespace packmap {

struct RangeNoise {
  double usual = 0;   ///< the standard deviation at the usual range
  double growth = 0;  ///< as Scanner::range_noise_growth; 0 if far returns are about as good
};

/// From how far neighbouring returns of single scans lie from a common plane, so it needs neither
/// a path nor a rig. Empty if the scans show too few surfaces.
std::optional<RangeNoise> measure_range_noise(const ScanSource& scans, const Rig& rig,
                                              size_t scanner);

}  // namespace packmap
