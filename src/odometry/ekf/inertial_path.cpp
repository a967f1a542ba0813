#include "odometry/ekf/inertial_path.h"

namespace packmap {
namespace {

constexpr Duration kPoseStep = std::chrono::milliseconds(25);
// No search finds its way back from this.
constexpr double kLostRotationSigma = radians(20);
// The path before such a loss is kept until it was last this sure.
constexpr double kKnownRotationSigma = radians(2);

BodyMatrix covariance_of(const Start& start) {
  // The heading and the position define the world, so they have no error.
  Eigen::Vector<double, body_index::kCount> sigmas;
  sigmas << start.tilt_sigma, start.tilt_sigma, 0, Vector3d::Zero(),
      Vector3d::Constant(start.speed_sigma), Vector3d::Constant(start.gyro_bias_sigma),
      Vector3d::Constant(start.accel_bias_sigma);
  return sigmas.array().square().matrix().asDiagonal();
}

}  // namespace

InertialPath::InertialPath(const Start& start, ImuSeries readings, const Rig& rig,
                           const ScannerSigmas& rig_sigmas, const ImuGapOptions& gaps)
    : readings_(std::move(readings)),
      imu_(rig.imu.value_or(Imu())),
      state_(start.state, covariance_of(start), rig.scanners, rig_sigmas.vector(), gaps),
      next_upkeep_(start.state.time),
      last_known_(start.state.time) {
  record();
}

/// Between sweeps, and through a silence of all sensors, the IMU alone gives the poses.
void InertialPath::propagate_to(Time to) {
  for (Time next = std::max(smoother_.last_recorded() + kPoseStep, state_.body().time);
       next + kPoseStep / 2 < to; next += kPoseStep) {
    state_.propagate(readings_, imu_, next);
    record();
  }
  state_.propagate(readings_, imu_, to);
}

void InertialPath::advance(Time time, const std::function<void()>& keep_up) {
  for (; next_upkeep_ < time; next_upkeep_ += kUpkeepStep) {
    propagate_to(next_upkeep_);
    keep_up();
    smoother_.keep_up(state_);
    note_covariance();
  }
  propagate_to(time);
}

void InertialPath::note_covariance() {
  const Time now = state_.body().time;
  const Matrix6d covariance = state_.covariance<6>(body_index::kRotation);
  if (covariances_.empty() || covariances_.back().time < now)
    covariances_.push_back({now, covariance});
  const double rotation_variance = covariance.diagonal().head<3>().maxCoeff();
  if (!state_.is_gyro_out() || rotation_variance < square(kKnownRotationSigma)) last_known_ = now;
  if (!lost_at_ && state_.is_gyro_out() && rotation_variance > square(kLostRotationSigma))
    lost_at_ = last_known_;
}

void InertialPath::finish(Time end, Odometry& odometry) {
  advance(end);
  odometry.trajectory = smoother_.finish(state_);
  odometry.covariances = covariances_;
  odometry.faults = readings_.faults();
  odometry.dropped_updates = state_.dropped_updates();
}

}  // namespace packmap
