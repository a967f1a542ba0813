#pragma once

#include "common/results/odometry.h"
#include "odometry/loam/recent_points.h"
#include "odometry/recovery/tracker.h"
#include "registration/degeneracy_guard.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {

/// How a step of the cascade wants the body moved from where it was predicted.
struct Correction {
  Vector6d step =
      Vector6d::Zero();  ///< a rotation about the body and a translation, in the map's axes
  Matrix6d information = Matrix6d::Zero();
  RigidLinearSystem::Solution guarded = RigidLinearSystem().solve_guarded();
};

/// The coarsest step of the cascade. It says where the body should be, and learns from the finer
/// steps where it was.
class Predictor {
 public:
  virtual ~Predictor() = default;

  virtual void advance(Time now) = 0;
  /// The body's path in the map about now, if it were corrected by this step.
  [[nodiscard]] virtual std::function<Pose(Time)> path(const Vector6d& step) const = 0;
  /// Takes in where a match with the map puts the body now.
  virtual void correct(const Correction& correction) = 0;
  /// Takes in an image. The points are in the map.
  virtual void see(const Frame& frame, const RecentPoints& points,
                   DegeneracyMonitor& degeneracy) = 0;

  /// Whether no IMU vouches for the prediction just now.
  [[nodiscard]] virtual bool is_unguided() const { return true; }
  virtual void overrule(const SensorFault& /*fault*/) {}
  /// Since the last call.
  virtual ImuInnovation take_innovation() { return {}; }

  /// Fills in the trajectory and its covariances.
  virtual void finish(Time end, Odometry& odometry) = 0;
};

}  // namespace packmap
