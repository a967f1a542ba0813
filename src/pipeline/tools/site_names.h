#pragma once

#include "pipeline/tools/finished_walk.h"

namespace packmap {

/// The walks that a site has, unless they are named again, and then the named. Each gets a name
/// that no other has, nor any of the site's own files.
std::vector<FinishedWalk> walks_to_merge(const Path& site, std::span<const Path> named);

}  // namespace packmap
