#pragma once

#include "common/base/progress.h"
#include "mapping/multi_session/placement.h"
#include "pipeline/tools/finished_walk.h"

namespace packmap {

/// How a walk lies in another.
struct Link {
  size_t other = 0;
  Placement placement;
};

/// The overlaps of the last of these walks with those before it. The result is kept in `cache`, so
/// that jobs which run side by side can work it out for a later merge.
std::vector<Link> links_of_last(std::span<const FinishedWalk> walks, const Path& cache);

/// The ways in which a walk lies in those that have a place already, in their common frame. A hint
/// tells where in that frame it starts.
std::vector<Placement> placements_in_site(size_t number, const Walk& walk,
                                          std::span<const FinishedWalk> walks,
                                          const std::optional<Vector3d>& hint,
                                          std::span<const std::optional<Pose>> site_from_walk,
                                          const Path& cache);

}  // namespace packmap
