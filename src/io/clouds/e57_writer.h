#pragma once

#include "io/clouds/point_writer.h"

namespace packmap {

/// One scan in ASTM E2807, to 0.1 mm. Its pose holds the options' origin.
std::unique_ptr<PointWriter> open_e57(const Path& path, const CloudFileOptions& options);

}  // namespace packmap
