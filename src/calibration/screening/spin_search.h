#pragma once

#include <span>

#include "packmap/rig.h"
#include "sensors/scan_source.h"

namespace packmap {

/// For a lidar whose points came without times. Import gave them some by their order, which is
/// wrong for a file that was sorted or already corrected for motion. This tries that order, rigid
/// sweeps, and a spin in either direction from any seam. It returns the lidar with what fits best.
Scanner with_best_point_times(const ScanSource& scans, std::span<const ImuSample> imu,
                              const Rig& rig, size_t lidar, double period);

}  // namespace packmap
