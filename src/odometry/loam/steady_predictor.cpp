#include "odometry/loam/steady_predictor.h"

namespace packmap {
namespace {

// Two poses nearer in time than this tell the speed too poorly.
constexpr Duration kSpeedBaseline = std::chrono::milliseconds(45);
constexpr double kLongestGuess = 1;        // seconds
constexpr double kUnseenDriftSpeed = 0.3;  // per square root of a second
constexpr double kVisualDriftSpeed = 0.03;

}  // namespace

Pose SteadyPredictor::guided(const TimedPose& from, Time time) const {
  return from.world_from_body * guide_.path.at(from.time).inverse() * guide_.path.at(time);
}

Pose SteadyPredictor::pose_at(Time time) const {
  auto after =
      std::ranges::upper_bound(poses_.begin(), poses_.end() - 1, time, {}, &TimedPose::time);
  const bool is_guided = guide_.covers({std::min(time, after->time), std::max(time, after->time)});
  if (is_guided && (time >= after->time || after == poses_.begin())) return guided(*after, time);
  if (poses_.size() == 1) return after->world_from_body;
  if (after == poses_.begin()) ++after;
  auto before = std::prev(after);
  while (before != poses_.begin() && after->time - before->time < kSpeedBaseline) --before;
  if (is_guided && guide_.covers({before->time, after->time})) {
    return retract(guided(*after, time),
                   local_coordinates(guided(*after, before->time), before->world_from_body) *
                       to_seconds(after->time - time) / to_seconds(after->time - before->time));
  }
  const double beyond = std::min(to_seconds(time - after->time), kLongestGuess);
  return retract(after->world_from_body,
                 local_coordinates(before->world_from_body, after->world_from_body) * beyond /
                     to_seconds(after->time - before->time));
}

void SteadyPredictor::advance(Time now) {
  if (poses_.empty()) {
    poses_.push_back({now, {}});
    last_corrected_ = now;
    covariances_.push_back({now, Matrix6d::Zero()});
  }
  if (now > poses_.back().time) poses_.push_back({now, pose_at(now)});
}

double SteadyPredictor::ratio_of_correction(Time time) const {
  const Duration since = std::max(poses_.back().time - last_corrected_, kSpeedBaseline);
  return std::max(1 + to_seconds(time - poses_.back().time) / to_seconds(since), 0.0);
}

std::function<Pose(Time)> SteadyPredictor::path(const Vector6d& step) const {
  return
      [this, step](Time time) { return retract(pose_at(time), ratio_of_correction(time) * step); };
}

void SteadyPredictor::correct(const Correction& correction) {
  for (size_t i = poses_.size() - 1; i > 0 && ratio_of_correction(poses_[i].time) > 0; --i) {
    Pose& pose = poses_[i].world_from_body;
    pose = retract(pose, ratio_of_correction(poses_[i].time) * correction.step);
  }
  const Time now = poses_.back().time;
  const double seconds = to_seconds(now - std::exchange(last_corrected_, now));
  if (seconds == 0) return;
  Matrix6d covariance = covariances_.back().covariance;
  covariance.bottomRightCorner<3, 3>() +=
      square(guide_.covers({now, now}) ? kVisualDriftSpeed : kUnseenDriftSpeed) * seconds *
      correction.guarded.unconstrained_translations();
  covariances_.push_back({now, covariance});
}

void SteadyPredictor::see(const Frame& frame, const RecentPoints& /*points*/,
                          DegeneracyMonitor& degeneracy) {
  if (guide_.covers({frame.stamp, frame.stamp}))
    degeneracy.add_constraint(Matrix3d::Identity(), Matrix3d::Identity());
}

void SteadyPredictor::finish(Time end, Odometry& odometry) {
  advance(end);
  for (const auto& [time, pose] : poses_) odometry.trajectory.append(time, pose);
  odometry.covariances = covariances_;
}

}  // namespace packmap
