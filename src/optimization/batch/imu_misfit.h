#pragma once

#include "optimization/batch/adjustment.h"

namespace packmap {

/// Sets the IMU's noise, and the scale of its outliers, from how its readings fit the path.
void weigh_imu_by_misfit(const Model& model, std::span<const ImuSample> imu,
                         AdjustmentSettings& settings);

}  // namespace packmap
