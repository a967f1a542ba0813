#pragma once

#include "calibration/screening/clock_search.h"

namespace packmap {

// IMUs whose drivers negate an axis, or all three.

/// How the accelerations that the scans show go with the accelerometer's, from -1 to 1.
struct ForceAgreement {
  double overall = 0;
  double vertical = 0;
};

/// By a short run of the filter that all but ignores the accelerometer. `seen` must have ranges.
ForceAgreement force_agreement(const Observations& seen, std::span<const ImuSample> imu, Rig rig);

/// Whether it reports gravity in place of the specific force.
bool is_accelerometer_negated(const Observations& seen, std::span<const ImuSample> imu,
                              const Rig& rig);

/// The signs of the gyro's axes, if a mirror image of its turns fits the scanners' clearly better
/// than any turned one does. `moments` has an entry for each scanner.
std::optional<Vector3d> mirrored_axes(std::span<const TurnMoments> moments, const Rig& rig);

/// With these signs on the gyro, and on the accelerometer those that agree best with the scans.
Rig with_mirrored_imu(const Vector3d& signs, const Observations& seen,
                      std::span<const ImuSample> imu, Rig rig);

}  // namespace packmap
