#pragma once

#include "calibration/self/calibration.h"
#include "features/observations.h"

namespace packmap {

// Each finds how a sensor is turned on the body, with no regard to what the rig says.

/// From the rotations between its images and the gyro's.
std::optional<Quaterniond> find_camera_orientation(std::span<const Frame> frames, size_t camera,
                                                   const Rig& rig, const ImuSeries& readings);

/// From its own path and the gyro's rotations.
std::optional<Quaterniond> find_lidar_orientation(const ScanSource& scans, TimeRange range,
                                                  size_t lidar, const Rig& rig,
                                                  const ImuSeries& readings);

/// The orientation with which most of a 2D laser's lines stay put.
Quaterniond search_laser_orientation(const Observations& seen, size_t laser, Rig rig,
                                     const ImuSeries& readings);

}  // namespace packmap
