#pragma once

#include <functional>

#include "common/results/gnss_fix.h"
#include "io/files/files.h"
#include "sensors/scanner_model.h"
#include "simulation/lidar_pattern.h"
#include "simulation/mesh.h"
#include "simulation/sensor_faults.h"

namespace packmap {

struct Route {
  std::vector<Vector3d> waypoints;  ///< on the floor
  double speed = 1;
  double stand_s = 2;
  /// Twisting, bowing and leaning on the spot before setting off.
  bool warm_up = true;
  int warm_up_rounds = 1;
  /// If set, the pack makes this motion on top of the rest, in its own frame, by the second.
  std::function<Pose(double)> gesture;
  /// The walker stands this long wherever a waypoint is given twice.
  double stop_s = 0;
};

/// An RTK receiver, for a rig that has one.
struct SimulatedReceiver {
  Geodetic origin{48.1, 11.6, 520};  ///< of the data set's frame, whose x is east
  double latency = 0;                ///< in s, by which its stamps are late
  /// Each is a first and a last second of the walk.
  Vector2d no_fix_s = Vector2d::Zero();
  Vector2d floating_s = Vector2d::Zero();  ///< it drifts by decimetres, and states a third of that
  Vector2d wrong_s = Vector2d::Zero();     ///< it holds a fix that is metres off
};

/// A person or a door.
struct Mover {
  Mesh mesh;
  std::function<Pose(double seconds)> world_from_mesh;
};

/// A sensor that turns or zooms during the walk. A zoom is sudden.
struct Mishap {
  std::string sensor;
  double at_s = 0;
  double over_s = 0;
  Vector3d turn = Vector3d::Zero();
  double zoom = 0;
};

/// Each is a first and a last second of the walk.
struct Outages {
  Vector2d paused_s = Vector2d::Zero();  ///< nothing is recorded
  Vector2d blind_s = Vector2d::Zero();   ///< no scanner or camera sees anything
};

struct SensorRates {
  double imu_hz = 200;
  double laser_hz = 40;
};

/// A building, a walk through it, and the rig that is carried.
struct Dataset {
  Mesh building;
  std::vector<Mover> movers;
  Route route;
  Path rig;
  /// The true rig differs from the nominal one by this much, in a random direction.
  ScannerSigmas rig_error;
  LidarPattern lidar_pattern = LidarPattern::kSpinning;

  /// The light is off between these two seconds of the walk.
  Vector2d dark_s = Vector2d::Zero();
  std::optional<Mishap> mishap;
  Outages outages;
  std::vector<SimulatedFault> faults;
  SensorRates rates;
  Mesh mirrors;
  SimulatedReceiver receiver;
};

Dataset read_dataset(const Path& path);

}  // namespace packmap
