#pragma once

#include "odometry/front_end.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Resolves `auto`, and refuses a method that the rig cannot serve, naming one that it can.
FrontEndChoice choose_front_end(const OdometryOptions& options, const Rig& rig,
                                std::span<const ImuSample> imu, StageRun& run);

/// The later stages have to suit the front end. These take the odometry's folder of details.
void write_front_end(const Path& details, const FrontEndChoice& choice, bool knows_gravity);
FrontEndChoice read_front_end(const Path& details);
bool read_knows_gravity(const Path& details);

/// Of a finished walk, which then knows no heights.
bool has_only_a_level_laser(const Path& work);

}  // namespace packmap
