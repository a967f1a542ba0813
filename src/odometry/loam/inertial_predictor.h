#pragma once

#include "odometry/ekf/camera_update.h"
#include "odometry/ekf/inertial_path.h"
#include "odometry/loam/predictor.h"

namespace packmap {

/// Zhang's IMU prediction. The finer steps' corrections feed back into the speed, the biases and
/// the direction of gravity in the map, through the filter's state.
class InertialPredictor : public Predictor {
 public:
  InertialPredictor(const Start& start, const ImuSeries& readings, const Rig& rig)
      : path_(start, readings, rig, {}),
        camera_update_(rig.cameras, kCalibratedCameraSigmas, path_.state()) {}

  void advance(Time now) override { path_.advance(now); }
  [[nodiscard]] std::function<Pose(Time)> path(const Vector6d& step) const override;
  void correct(const Correction& correction) override;
  void see(const Frame& frame, const RecentPoints& points, DegeneracyMonitor& degeneracy) override;
  [[nodiscard]] bool is_unguided() const override { return path_.state().is_unguided(); }
  void overrule(const SensorFault& fault) override { path_.overrule(fault); }
  ImuInnovation take_innovation() override { return path_.state().take_innovation(); }
  void finish(Time end, Odometry& odometry) override { path_.finish(end, odometry); }

  [[nodiscard]] const InertialState& body() const { return path_.state().body(); }

 private:
  InertialPath path_;
  CameraUpdate camera_update_;
};

}  // namespace packmap
