#pragma once

#include <string>

#include "common/base/progress.h"
#include "io/log/log.h"
#include "sensors/tracks.h"

namespace packmap {

struct CameraTracks {
  FrameLog frames;
  size_t unreadable_images = 0;
  std::string first_failure;
};

/// Tracks all images of a camera that has a lens. Throws InputError if they are not of its size.
CameraTracks track_camera(const Log& log, const Rig& rig, size_t camera,
                          const Progress& progress = {});

}  // namespace packmap
