#pragma once

#include "common/results/sensor_fault.h"
#include "features/observations.h"

namespace packmap {

/// Takes out the scans that only repeat an earlier one while the gyro shows a rotation, and returns
/// their times. Such a scanner insists that the body stands still, and fits any map that it starts.
std::vector<SensorFault> remove_frozen_scans(Observations& seen, std::span<const ImuSample> imu);

}  // namespace packmap
