#pragma once

#include <vector>

#include "core/cloud_point.h"
#include "core/tracks.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A point for each track that was seen from far enough apart to tell its range.
std::vector<CloudPoint> triangulate_landmarks(const FrameLog& frames, const Rig& rig,
                                              const Trajectory& path);

}  // namespace packmap
