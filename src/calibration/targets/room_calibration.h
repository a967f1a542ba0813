#pragma once

#include <optional>
#include <span>

#include "packmap/rig.h"
#include "sensors/measurements.h"

namespace packmap {

struct RoomCalibration {
  Scanner laser;
  Vector3d sigmas;  ///< of range_scale, range_offset and angle_scale
  size_t scans = 0;
};

/// Karam's calibration of a level 2D laser that stood at several places in a rectangular room of
/// this size. Scans taken in motion are left out. Empty if too few fit the room.
std::optional<RoomCalibration> calibrate_in_room(std::span<const LaserScan> scans,
                                                 const Scanner& laser, const Vector2d& size);

}  // namespace packmap
