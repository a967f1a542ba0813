#pragma once

#include "core/odometry.h"
#include "formats/files.h"

namespace packmap {

/// Lines of `t x y z qx qy qz qw`. A pose that repeats the time of the one before is left out.
Trajectory read_tum(const Path& path);
void write_tum(const Path& path, const Trajectory& trajectory);

std::vector<TimedCovariance> read_covariances(const Path& path);
void write_covariances(const Path& path, const std::vector<TimedCovariance>& covariances);

void write_blind_stretches(const Path& path, const std::vector<BlindStretch>& stretches);

}  // namespace packmap
