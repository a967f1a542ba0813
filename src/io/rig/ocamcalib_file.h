#pragma once

#include "io/files/files.h"
#include "packmap/rig.h"

namespace packmap {

/// Takes the model of a fisheye from the calib_results.txt of Scaramuzza's OCamCalib toolbox.
void read_ocamcalib(const Path& path, Camera& camera);

}  // namespace packmap
