#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "packmap/rig.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

struct PlanarInput {
  const ScanSource& scans;
  const Rig& rig;
  size_t level_laser = 0;
  TimeRange span;
  std::span<const ImuSample> imu;  ///< may be empty, as may the wheels
  std::span<const WheelOdometry> wheels;
  const SegmentLog& segments;  ///< of all lasers, for the height
};

/// Corso's chapter 3 up to the open-loop path: level the scans, match them, and add the height.
Odometry run_planar_odometry(const PlanarInput& input, const Progress& progress = {});

}  // namespace packmap
