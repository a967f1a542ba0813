#pragma once

#include <vector>

#include "common/results/cloud_point.h"
#include "packmap/trajectory.h"
#include "sensors/tracks.h"

namespace packmap {

/// A point for each track that was seen from far enough apart to tell its range.
std::vector<CloudPoint> triangulate_landmarks(const FrameLog& frames, const Rig& rig,
                                              const Trajectory& path);

}  // namespace packmap
