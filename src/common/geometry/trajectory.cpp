#include "packmap/trajectory.h"

#include <algorithm>
#include <stdexcept>

namespace packmap {

void Trajectory::append(Time time, const Pose& world_from_body) {
  if (!poses_.empty() && time <= poses_.back().time) {
    throw std::invalid_argument("a trajectory's times must increase");
  }
  poses_.push_back({time, world_from_body});
}

Pose Trajectory::at(Time time) const {
  const auto after = std::ranges::upper_bound(poses_, time, {}, &TimedPose::time);
  if (after == poses_.begin()) return after->world_from_body;
  const TimedPose& before = *std::prev(after);
  if (after == poses_.end()) return before.world_from_body;
  return interpolate(before.world_from_body, after->world_from_body,
                     to_seconds(time - before.time) / to_seconds(after->time - before.time));
}

Trajectory operator*(const Pose& new_from_old, const Trajectory& path) {
  Trajectory moved;
  for (const auto& [time, pose] : path.poses()) moved.append(time, new_from_old * pose);
  return moved;
}

}  // namespace packmap
