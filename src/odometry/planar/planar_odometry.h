#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "odometry/planar/floor_height.h"
#include "odometry/planar/scan_to_map.h"
#include "packmap/rig.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

struct PlanarOptions {
  GuideOptions guide;
  LevelScanOptions scans;
  ScanToMapOptions matching;
  FloorHeightOptions height;
};

struct PlanarInput {
  const ScanSource& scans;
  const Rig& rig;
  size_t level_laser = 0;
  TimeRange span;
  std::span<const ImuSample> imu;  ///< may be empty, as may the wheels
  std::span<const WheelOdometry> wheels;
  const SegmentLog& segments;  ///< of all lasers, for the height
  PlanarOptions options;
};

/// Corso's chapter 3 up to the open-loop path: level the scans, match them, and add the height.
Odometry run_planar_odometry(const PlanarInput& input, const Progress& progress = {});

}  // namespace packmap
