#pragma once

#include "sensors/measurements.h"

namespace packmap {

enum class LidarPattern {
  kSpinning,    ///< 16 rings over 30 degrees, all the way round
  kSolidState,  ///< a rosette in a cone of 100 degrees about x, which never repeats
  kDense        ///< 128 rings over 45 degrees in 2048 columns, or 2.6 million points a second
};

constexpr double kSimulatedLidarSweep = 0.1;

/// The beams of the sweep that starts so many seconds into the walk, as points at a range of 1.
std::vector<LidarPoint> lidar_beams(LidarPattern pattern, double start);

/// Of a mount that swings a laser a quarter turn to each side, once a second.
double swing_angle(double seconds);

}  // namespace packmap
