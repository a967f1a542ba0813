#pragma once

#include <vector>

#include "packmap/pose.h"
#include "packmap/time.h"

namespace packmap {

struct TimedPose {
  Time time;
  Pose world_from_body;
};

/// Poses of the body in order of time.
class Trajectory {
 public:
  /// Throws std::invalid_argument unless `time` is later than every earlier one.
  void append(Time time, const Pose& world_from_body);

  /// Interpolates, and holds the first and last pose outside the span. Needs at least one pose.
  [[nodiscard]] Pose at(Time time) const;

  /// Needs at least one pose.
  [[nodiscard]] TimeRange span() const { return {poses_.front().time, poses_.back().time}; }

  [[nodiscard]] const std::vector<TimedPose>& poses() const { return poses_; }

 private:
  std::vector<TimedPose> poses_;
};

/// The same path in another world.
Trajectory operator*(const Pose& new_from_old, const Trajectory& path);

}  // namespace packmap
