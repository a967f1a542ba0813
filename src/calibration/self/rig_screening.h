#pragma once

#include "calibration/screening/range_noise.h"
#include "calibration/self/calibration.h"
#include "sensors/imu_noise.h"

namespace packmap {

// What is measured before calibration, since calibration itself needs it to be about right.

/// Takes the measured noise, unless the rig's is near it.
void adopt_noise(const RangeNoise& measured, Scanner& scanner);
void adopt_noise(const ImuNoise& measured, Imu& imu);

/// Turns round the sweep of each 2D laser that lists its beams last to first, and returns those.
std::vector<size_t> correct_beam_orders(const ScanSource& scans, Rig& rig);

struct Screening {
  Rig rig;
  /// What was added to each sensor's time_offset, scanners first.
  std::vector<double> clock_shifts;
  bool negated_accelerometer = false;
  /// To try if the rig does not fit.
  std::vector<Misreading> misreadings;
};

/// Finds the clocks and the sign of the accelerometer, and how else the rig may have been meant.
Screening screen_rig(const CalibrationInput& input);

}  // namespace packmap
