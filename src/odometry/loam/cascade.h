#pragma once

#include "common/results/odometry.h"
#include "features/observations.h"

namespace packmap {

/// Zhang's front end: a chain from coarse to fine, in which each step corrects the one before in
/// the directions that it can see. Needs a sweep; 2D scans are not used. `imu` may be empty. It
/// stops where it is lost.
Odometry run_cascade(const Observations& seen, std::span<const ImuSample> imu, const Rig& rig,
                     const std::optional<InertialState>& start = {}, const Progress& progress = {});

}  // namespace packmap
