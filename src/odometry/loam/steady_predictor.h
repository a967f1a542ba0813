#pragma once

#include "odometry/loam/predictor.h"
#include "odometry/loam/visual_odometry.h"

namespace packmap {

/// Without an IMU, the body is taken to move as the visual odometry says, or else as it last moved.
/// A correction then changes that motion too, and so undoes the distortion within a sweep.
class SteadyPredictor : public Predictor {
 public:
  explicit SteadyPredictor(VisualPath guide) : guide_(std::move(guide)) {}

  void advance(Time now) override;
  [[nodiscard]] std::function<Pose(Time)> path(const Vector6d& step) const override;
  void correct(const Correction& correction) override;
  void see(const Frame& frame, const RecentPoints& points, DegeneracyMonitor& degeneracy) override;
  void finish(Time end, Odometry& odometry) override;

 private:
  [[nodiscard]] Pose pose_at(Time time) const;
  [[nodiscard]] Pose guided(const TimedPose& from, Time time) const;
  [[nodiscard]] double ratio_of_correction(Time time) const;

  VisualPath guide_;
  std::vector<TimedPose> poses_;
  Time last_corrected_;
  std::vector<TimedCovariance> covariances_;
};

}  // namespace packmap
