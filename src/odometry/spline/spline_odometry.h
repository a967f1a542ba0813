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
  /// In rad. How far from upright a walker may start.
  double start_tilt_sigma = radians(4);
  /// Held poses cannot mend the tilt that they gave the map, so new walls are held this many times
  /// more plumb than builders make them.
  double plumb_factor = 30;
  /// In m. The error of a constant-velocity prediction on a walker, in the first and the second
  /// pass.
  std::array<double, 2> prediction_translations = {0.04, 0.012};
  /// In rad. The same for the rotation.
  std::array<double, 2> prediction_rotations = {0.012, 0.003};
};

/// Karam's front end: the adjustment in a sliding window, which grows as Nobre's does while the
/// estimate disagrees with its past. Without IMU samples, the body must start about upright.
/// Needs at least one scan. It stops where it is lost.
Odometry run_spline_odometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                             const Rig& rig, const SplineOptions& options,
                             const Progress& progress = {});

}  // namespace packmap
