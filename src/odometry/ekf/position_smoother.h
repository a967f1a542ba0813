#pragma once

#include "odometry/ekf/filter_state.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A fixed-lag smoother for the position. At the end of an unconstrained stretch the filter
/// corrects only the present, and its path jumps. Clones of earlier positions are corrected with
/// it, and the path is bent to pass through them.
class PositionSmoother {
 public:
  void stop_smoothing() { smooths_ = false; }

  /// Notes the present pose, unless the last one is only just past.
  void record(const FilterState& state);

  /// Copies the present position, and lets go of the copies that no longer change.
  void keep_up(FilterState& state);

  Trajectory finish(FilterState& state);

  [[nodiscard]] Time last_recorded() const { return unbent_.span().end; }

 private:
  void release_oldest(FilterState& state);

  bool smooths_ = true;

  /// The path less all that updates moved it: smooth, but drifting.
  Trajectory unbent_;
  /// Only the translations: what to add to that path at the times of released copies.
  Trajectory offsets_;
  std::vector<TimedPose> unbent_at_copies_;
  Time last_unsure_ = Time::min();
};

}  // namespace packmap
