#pragma once

#include <vector>
#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

/// On the WGS 84 ellipsoid.
struct Geodetic {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height = 0;
};

/// As NavSatStatus numbers them. Receivers report RTK as augmented from the ground.
enum class FixStatus : int8_t {
  kNone = -1,
  kPlain = 0,
  kSatelliteAugmented = 1,
  kGroundAugmented = 2
};

/// Where a satellite receiver puts its antenna.
struct GnssFix {
  Time time;
  Geodetic position;
  FixStatus status = FixStatus::kNone;
  Vector2d sigmas = Vector2d::Zero();  ///< in m, level and upright; 0 if it states none
};

/// The same in a Cartesian frame whose axes point east, north and up.
struct LocalFix {
  Time time;
  Vector3d position;
  FixStatus status = FixStatus::kPlain;
  Vector2d sigmas = Vector2d::Zero();
};

struct Receiver {
  std::vector<LocalFix> fixes;  ///< in order of time
  Vector3d antenna_in_body = Vector3d::Zero();
  double time_offset = 0;  ///< true time = stamp + this
};

}  // namespace packmap
