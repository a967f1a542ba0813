#pragma once

#include <optional>

#include "common/geometry/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

enum class LoopStatus {
  kAccepted,
  kLowOverlap,
  kFreeSpace,
  kUnconstrained,
  kTooFar,
  kAmbiguous,
  kUnconfirmed,
  kInconsistent,
  kForbidden
};

/// A revisit: the body at `time_b` in the body at `time_a`.
struct Loop {
  Time time_a;
  Time time_b;
  Pose a_from_b;
  LoopStatus status = LoopStatus::kLowOverlap;
  bool manual = false;
  double overlap = 0;
  double conflict = 0;
  double sigma_m = 0;
  double sigma_rad = 0;
  /// It was found by laying one piece of the walk on another, before the search for the rest.
  bool joins_pieces = false;
};

/// How far the trajectory puts the body at `time_b` from where the loop does.
inline double loop_gap(const Loop& loop, const Trajectory& trajectory) {
  return (trajectory.at(loop.time_a) * loop.a_from_b.translation -
          trajectory.at(loop.time_b).translation)
      .norm();
}

/// What a user says about two moments of the walk.
struct ManualLoop {
  enum class Action { kAdd, kForbid };

  Action action = Action::kAdd;
  Time time_a;
  Time time_b;
  std::optional<Pose> a_from_b;
};

}  // namespace packmap
