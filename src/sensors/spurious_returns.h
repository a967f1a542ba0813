#pragma once

#include "packmap/rig.h"
#include "sensors/measurements.h"

// Returns that a scan by itself shows not to come from the place: those within the rig's masks, and
// those of dust or spray.

namespace packmap {

enum class Returns { kSound, kSpurious };

/// Leaves only the returns of one kind in the scan.
void keep_only(Returns kind, const Scanner& scanner, LaserScan& scan);
void keep_only(Returns kind, const Scanner& scanner, LidarScan& cloud);

}  // namespace packmap
