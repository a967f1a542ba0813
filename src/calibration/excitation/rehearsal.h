#pragma once

#include <functional>

#include "optimization/batch/adjustment.h"

namespace packmap {

/// Simulates motions of a rig in a bare room, and tells what the adjustment would learn from them.
class Rehearsal {
 public:
  /// A sensor's rotation, translation and clock offset.
  static constexpr int kPerSensor = 7;

  explicit Rehearsal(Rig rig);

  /// About all sensors' values, each in units of the standard deviation at which it counts as
  /// known. `world_from_body` starts near the origin, which is at the pack's height in the room.
  [[nodiscard]] MatrixXd information_of(const std::function<Pose(double)>& world_from_body,
                                        double seconds) const;

  /// What a drawing tells, in the same units.
  [[nodiscard]] MatrixXd prior_information() const;

 private:
  RigPrior prior_;
  VectorXd drawing_sigmas_;
};

}  // namespace packmap
