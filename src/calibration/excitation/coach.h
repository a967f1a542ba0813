#pragma once

#include <functional>

#include <vector>

#include "calibration/excitation/motions.h"
#include "packmap/rig.h"

namespace packmap {

struct Routine {
  std::vector<BasicMotion> motions;
  /// Until all is known that any of the motions can reveal: by the routine, by motions at random on
  /// average, and by walking in a circle. Each stops counting at kLongestRoutine.
  double seconds = 0;
  double random_seconds = 0;
  double walking_seconds = 0;
  /// What none reveals, as a sensor's number times Rehearsal::kPerSensor plus the value's.
  std::vector<int> out_of_reach;
};

constexpr double kLongestRoutine = 600;

/// Nobre's coach: Q-learning over the basic motions, rehearsed with this rig.
/// `walking` gives world_from_body at each second of a circle in the rehearsal's room.
Routine learn_routine(const Rig& rig, const std::function<Pose(double)>& walking);

/// The words of the motion that tells most about these values of a sensor. Empty if none is of its
/// extrinsics or clock.
std::string_view most_revealing_motion(const Rig& rig, size_t sensor, std::span<const int> values);

}  // namespace packmap
