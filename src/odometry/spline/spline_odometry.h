#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "packmap/stages.h"
#include "sensors/inertial.h"
#include "sensors/segments.h"

namespace packmap {

struct SplineOptions {
  ImuUse imu_use = ImuUse::kJoint;
  double surface_noise = 0.01;
  /// The state at the first scan, if it is known.
  std::optional<InertialState> start;
};

/// Karam's front end: the adjustment in a sliding window, which grows as Nobre's does while the
/// estimate disagrees with its past. Without IMU samples, the body must start about upright.
/// Needs at least one scan. It stops where it is lost.
Odometry run_spline_odometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                             const Rig& rig, const SplineOptions& options,
                             const Progress& progress = {});

}  // namespace packmap
