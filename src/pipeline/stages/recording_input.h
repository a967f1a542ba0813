#pragma once

#include "io/intake/draft_rig.h"

// What import and inspect do alike.

namespace packmap {

/// Reads the file that was named, or else the recording folder's own rig.yaml, if there is one.
RigSource find_rig_source(const Path& recording, const Path& named);

}  // namespace packmap
