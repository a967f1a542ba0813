#pragma once

#include <deque>
#include <vector>

#include "sensors/deskew/sweep_motion.h"
#include "sensors/tracks.h"

namespace packmap {

/// The points of the last few sweeps, from which features take their ranges.
class RecentPoints {
 public:
  void add(const Sweep& sweep, const Scanner& scanner, const SweepMotion& motion);

  /// The pose is in the frame in which the sweeps were deskewed.
  [[nodiscard]] Frame with_ranges(Frame frame, const Camera& camera, const Pose& body) const;

 private:
  std::deque<std::vector<Vector3d>> sweeps_;
};

}  // namespace packmap
