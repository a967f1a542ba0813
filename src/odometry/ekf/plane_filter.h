#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "features/observations.h"
#include "odometry/ekf/filter_state.h"
#include "odometry/ekf/initialisation.h"
#include "odometry/ekf/laser_update.h"
#include "odometry/ekf/lidar_update.h"
#include "odometry/ekf/plane_upkeep.h"
#include "odometry/ekf/rig_follower.h"
#include "odometry/ekf/zero_velocity.h"

namespace packmap {

/// Which sensors the others may outvote. While the rig is being found, a scanner that disagrees
/// must be moved, not overruled, and a run ends early if it mostly outvotes the gyro.
enum class Doubted { kNone, kImu, kAnySensor };

struct FilterOptions {
  /// In m. Walls are not planar, so this is added to each point's noise.
  double surface_noise = 0.01;
  Duration plane_memory = std::chrono::seconds(20);
  /// How far the rig may be off. The default suits one that was calibrated.
  ScannerSigmas rig_sigmas{
      .rotation = radians(0.05), .translation = 0.003, .time_offset = 3e-4, .sweep_time = 3e-4};
  CameraSigmas camera_sigmas = kCalibratedCameraSigmas;
  /// If there is one for each sensor, they may move on the rig this many times faster than a
  /// bracket sags, and the filter notes how they do.
  std::span<const double> wander_factors;
  /// Smoothing takes time, and tells nothing of the rig.
  bool smooths_path = true;
  Doubted doubted = Doubted::kImu;
  /// The state at the first observation, if it is known.
  std::optional<InertialState> start;

  InitialisationOptions initialisation;
  ImuGapOptions imu_gaps;
  LaserUpdateOptions lasers;
  PlaneMapOptions planes;
  MapDriftOptions map_drift;
  ZeroVelocityOptions zero_velocity;
  ExtrinsicWalkOptions extrinsic_walk;

  /// In m. How far the body bobs, for as long as its height is held for want of a floor.
  double level_floor_sigma = 0.015;
  /// In m. The surface noise over this is the rotation error that no number of scans removes.
  double non_planarity_lever = 25;
  /// In s. With a camera alone, the IMU strays by decimetres in this time, and the run is lost.
  double max_darkness = 5;
};

struct FilterResult {
  Odometry odometry;
  Rig rig;  ///< with the sensors' calibration at the end
  InertialState last_state;
  size_t rest_updates = 0;
  std::vector<SensorHistory> histories;  ///< if it followed the rig
};

/// The state at the first observation, as the filter would start from it. Needs an observation.
InertialState find_first_state(const Observations& seen, const ImuSeries& readings, const Rig& rig);

/// The EKF of Corso's chapter 4 and of Hesch, over an IMU and any number of scanners and cameras.
/// It starts at rest or in motion, at the origin and facing along x. Needs an observation and an
/// IMU. It stops where it is lost.
FilterResult run_plane_filter(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                              const FilterOptions& options, const Progress& progress = {});

}  // namespace packmap
