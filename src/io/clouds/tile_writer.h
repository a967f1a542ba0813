#pragma once

#include "io/clouds/point_writer.h"

namespace packmap {

/// Writes one file for each square of `edge` metres. Each is named as `name`, with its lower left
/// corner before the ending. `draft_of` tells where to write the file of a name.
std::unique_ptr<PointWriter> open_tiles(const Path& name, double edge,
                                        const CloudFileOptions& options,
                                        std::function<Path(const Path&)> draft_of);

}  // namespace packmap
