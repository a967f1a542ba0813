#include "filter/inertial_path.h"

namespace packmap {
namespace {

constexpr Duration kPoseStep = std::chrono::milliseconds(25);
constexpr Duration kTrialTime = std::chrono::seconds(3);
// A camera tells a speed only through the accelerations, which takes longer than with ranges.
constexpr Duration kCameraTrialTime = std::chrono::seconds(5);
constexpr int kCameraTrials = 3;
constexpr int kSpeedTrials = 3;
constexpr Duration kSpeedTrialTime = std::chrono::milliseconds(800);
constexpr double kUnknownGyroBias = 0.06;
constexpr double kAccelBiasSigma = 0.1;

BodyMatrix covariance_of(const Start& start) {
  // The heading and the position define the world, so they have no error.
  Eigen::Vector<double, body_index::kCount> sigmas;
  sigmas << start.tilt_sigma, start.tilt_sigma, 0, Vector3d::Zero(),
      Vector3d::Constant(start.speed_sigma), Vector3d::Constant(start.gyro_bias_sigma),
      Vector3d::Constant(kAccelBiasSigma);
  return sigmas.array().square().matrix().asDiagonal();
}

}  // namespace

Start find_start(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                 const std::function<InertialState(const Start&, const Observations&)>& trial) {
  const Time begin = seen.span(rig).begin;
  const auto tried = [&](const Start& start, Duration length) {
    return at_origin(integrated(trial(start, seen.first(length)), readings, begin));
  };
  Start start{levelled_at_rest(readings, begin), radians(4), 0.7};
  // Sweeps that are straightened with a wrong speed smear the first map, which then bends the tilt.
  for (int i = 0; i < kSpeedTrials && !seen.sweeps.empty(); ++i) {
    const InertialState found =
        tried({start.state, radians(0.3), start.speed_sigma}, kSpeedTrialTime);
    start.state.velocity = found.velocity;
  }
  if (seen.has_ranges()) return {tried(start, kTrialTime), radians(1), 0.1};
  start.gyro_bias_sigma = kUnknownGyroBias;
  for (int i = 0; i < kCameraTrials; ++i) start = {tried(start, kCameraTrialTime), radians(2), 0.3};
  return start;
}

InertialPath::InertialPath(const Start& start, const ImuSeries& readings, const Rig& rig,
                           const ScannerSigmas& rig_sigmas)
    : readings_(readings),
      imu_(rig.imu.value_or(Imu())),
      state_(start.state, covariance_of(start), rig.scanners, rig_sigmas.vector()),
      next_upkeep_(start.state.time) {
  record();
}

/// Between sweeps, and through a silence of all sensors, the IMU alone gives the poses.
void InertialPath::coast(Time to) {
  for (Time next = std::max(smoother_.last_recorded() + kPoseStep, state_.body().time);
       next + kPoseStep / 2 < to; next += kPoseStep) {
    state_.propagate(readings_, imu_, next);
    record();
  }
  state_.propagate(readings_, imu_, to);
}

void InertialPath::advance(Time time, const std::function<void()>& keep_up) {
  for (; next_upkeep_ < time; next_upkeep_ += kUpkeepStep) {
    coast(next_upkeep_);
    keep_up();
    smoother_.keep_up(state_);
    const Time now = state_.body().time;
    if (covariances_.empty() || covariances_.back().time < now)
      covariances_.push_back({now, state_.covariance<6>(body_index::kRotation)});
  }
  coast(time);
}

void InertialPath::finish(Time end, Odometry& odometry) {
  advance(end);
  odometry.trajectory = smoother_.finish(state_);
  odometry.covariances = covariances_;
}

}  // namespace packmap
