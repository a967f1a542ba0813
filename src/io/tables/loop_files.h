#pragma once

#include "common/results/loop.h"
#include "io/files/files.h"

namespace packmap {

std::string_view name_of(LoopStatus status);

void write_loops(const Path& path, const std::vector<Loop>& loops);

// The readers refuse a time outside `walk`.
/// In order of time, whatever the order of the rows.
std::vector<Loop> read_loops(const Path& path, TimeRange walk, LoopStatus status);
std::vector<Loop> read_accepted_loops(const Path& path, TimeRange walk);
std::vector<ManualLoop> read_manual_loops(const Path& path, TimeRange walk);

}  // namespace packmap
