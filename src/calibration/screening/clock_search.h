#pragma once

#include "calibration/screening/own_turns.h"

namespace packmap {

/// The covariances of the gyro's rotations g and a sensor's own s over the same times.
struct TurnMoments {
  Matrix3d gyro = Matrix3d::Zero();   ///< of g g'
  Matrix3d cross = Matrix3d::Zero();  ///< of g s'
  double own = 0;                     ///< the trace of that of s s'
  size_t count = 0;

  /// The ratio of the sensor's turning that no linear map of the gyro's explains.
  [[nodiscard]] double unexplained() const;
  /// Of s with sensor_from_gyro * g.
  [[nodiscard]] double correlation(const Matrix3d& sensor_from_gyro) const;
};

struct ClockMatch {
  double shift = 0;  ///< to add to the sensor's time_offset; 0 unless the rig's is clearly off
  TurnMoments moments;
  /// The shift explains little, or little more than none. A scanner's turns have errors that repeat
  /// with the walker's steps, and those can favour a false shift by as much.
  bool is_faint = false;
};

/// Compares a sensor's turns with the gyro's at every offset. Any linear map between the two is
/// allowed, so neither the mounting nor the signs of the axes matter.
ClockMatch match_clock(std::span<const Turn> turns, const ImuSeries& readings);

}  // namespace packmap
