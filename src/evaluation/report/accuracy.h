#pragma once

#include "evaluation/report/evidence.h"

namespace packmap {

/// Bounds on the error, in m, once the path is laid on the true one as a whole.
struct Accuracy {
  /// Of the root mean square along the path. Empty if nothing bounds it.
  std::optional<double> position;
  std::string reason;             ///< why nothing does
  double length = 0;              ///< of kStatedLength, in any place but the worst twentieth
  std::vector<double> at_places;  ///< those of the evidence's spread
  Time worst_time;
  /// As `position`, but with no fit, where fixes put the map on the earth.
  std::optional<double> on_earth;
};

/// The estimator's own spread, widened for what its model leaves out, for the scale, for blind
/// stretches, and by what the views show.
Accuracy state_accuracy(const Evidence& evidence);

/// Whether every scanner's ranges had to be corrected on this walk, and nothing but the IMU tells
/// the size of the map.
bool is_sized_by_the_imu(const Evidence& evidence);

/// In m. How far the path may slip while no surface tells of it.
double slip_within(const UnconstrainedStretch& stretch);

}  // namespace packmap
