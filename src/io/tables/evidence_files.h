#pragma once

#include "common/results/agreement.h"
#include "common/results/path_spread.h"
#include "io/files/files.h"

namespace packmap {

void write_path_spread(const Path& path, const PathSpread& spread);
PathSpread read_path_spread(const Path& path);

void write_agreement(const Path& path, const Agreement& agreement);
Agreement read_agreement(const Path& path);

}  // namespace packmap
