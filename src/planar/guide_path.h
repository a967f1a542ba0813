#pragma once

#include "core/inertial.h"
#include "packmap/trajectory.h"

namespace packmap {

/// The mean direction of gravity's push; z without an IMU.
Vector3d up_in_body(std::span<const ImuSample> imu);

/// What the IMU and the wheels tell of the path, at the given times. The IMU gives the attitude,
/// and the wheels the position, or the heading too. What neither tells stays zero.
Trajectory guide_path(std::span<const Time> times, const std::optional<ImuSeries>& imu,
                      std::span<const WheelOdometry> wheels);

}  // namespace packmap
