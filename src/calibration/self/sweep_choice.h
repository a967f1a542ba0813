#pragma once

#include "packmap/rig.h"
#include "sensors/scan_source.h"

namespace packmap {

/// Points without times of their own were given some by their bearings, which is wrong for a file
/// that was sorted or already corrected for motion. Returns whether this lidar's first sweeps fit
/// each other better if each is taken as rigid.
bool fits_better_rigid(const ScanSource& scans, std::span<const ImuSample> imu, Rig rig,
                       size_t lidar);

}  // namespace packmap
