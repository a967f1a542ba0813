#pragma once

#include "common/results/submap.h"
#include "io/files/files.h"
#include "sensors/segments.h"
#include "sensors/tracks.h"

// What stages work out from the scans and hand on to later ones.

namespace packmap {

void write_segments(const Path& path, const SegmentLog& log);
SegmentLog read_segments(const Path& path);

void write_submaps(const Path& folder, const std::vector<Submap>& submaps);
std::vector<Submap> read_submaps(const Path& folder);

void write_tracks(const Path& path, const FrameLog& frames);
FrameLog read_tracks(const Path& path);

}  // namespace packmap
