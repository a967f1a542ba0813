#pragma once

#include "io/recordings/recording.h"

namespace packmap {

bool is_carmen_log(Bytes start);

/// Gives the topics FLASER, ROBOTLASER1 and ODOM, the odometry within the scans' lines as
/// LASER_ODOM, and the laser's place on the robot as a transform.
void read_carmen_log(const InputFile& file, RecordingSink& sink, const Progress& progress);

}  // namespace packmap
