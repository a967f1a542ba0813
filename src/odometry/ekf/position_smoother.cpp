#include "odometry/ekf/position_smoother.h"

namespace packmap {
namespace {

constexpr Duration kMinPoseStep = std::chrono::milliseconds(2);
constexpr Duration kSmoothingLag = std::chrono::seconds(1);
constexpr size_t kMaxCopies = 120;
constexpr double kUnsureSpeedSigma = 0.006;

TimedPose unbent_pose(const FilterState& state) {
  return {state.body().time,
          Pose{.translation = -state.position_corrections()} * state.body().world_from_body};
}

}  // namespace

void PositionSmoother::record(const FilterState& state) {
  if (!unbent_.poses().empty() && state.body().time - last_recorded() < kMinPoseStep) return;
  unbent_.append(state.body().time, unbent_pose(state).world_from_body);
}

void PositionSmoother::keep_up(FilterState& state) {
  const Time now = state.body().time;
  if (state.covariance<3>(body_index::kVelocity).trace() > square(kUnsureSpeedSigma))
    last_unsure_ = now;
  while (!unbent_at_copies_.empty() &&
         (!smooths_ || unbent_at_copies_.size() >= kMaxCopies ||
          std::max(unbent_at_copies_.front().time, last_unsure_) < now - kSmoothingLag)) {
    release_oldest(state);
  }
  if (!unbent_at_copies_.empty() && unbent_at_copies_.back().time >= now) return;
  unbent_at_copies_.push_back(unbent_pose(state));
  state.copy_position();
}

void PositionSmoother::release_oldest(FilterState& state) {
  const TimedPose& unbent = unbent_at_copies_.front();
  offsets_.append(unbent.time, {.translation = state.release_oldest_copy() -
                                               unbent.world_from_body.translation});
  unbent_at_copies_.erase(unbent_at_copies_.begin());
}

Trajectory PositionSmoother::finish(FilterState& state) {
  record(state);
  keep_up(state);
  while (!unbent_at_copies_.empty()) release_oldest(state);
  Trajectory smoothed;
  for (const auto& [time, pose] : unbent_.poses()) smoothed.append(time, offsets_.at(time) * pose);
  return smoothed;
}

}  // namespace packmap
