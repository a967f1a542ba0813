#pragma once

#include "common/base/progress.h"
#include "common/results/odometry.h"
#include "io/log/log.h"
#include "sensors/tracks.h"

// What several stages read in the same way.

namespace packmap {

/// Throws DataError unless the rig has a sensor from which a map can be made.
Rig read_mapping_rig(const Path& path);

/// Throws InputError if the rig has lost a camera that was tracked.
FrameLog read_tracks_of(const Rig& rig, const Path& tracks);

/// The trajectory, its covariances and its breaks.
Odometry read_odometry(const Path& trajectory, const Path& details);

/// The time in which the lasers, and the IMU if there is one, all recorded. Throws DataError if
/// there is none.
TimeRange common_span(const Log& log, std::span<const ImuSample> imu);

/// Of a job that goes through the whole walk, for one piece.
Progress progress_of(TimeRange piece, TimeRange whole, const Progress& progress);

/// The longest time within one of the listed pieces in which the IMU works. It has no length if
/// there is none.
TimeRange longest_piece_with_imu(const Path& list, const Log& log, std::span<const ImuSample> imu);

}  // namespace packmap
