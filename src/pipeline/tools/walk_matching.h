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

struct Joining {
  /// For each walk, unless it could not be joined.
  std::vector<std::optional<Pose>> site_from_walk;
  std::vector<std::string> refusals;
};

/// Puts each walk roughly into the frame of the first. A hint tells where in that frame a walk
/// starts.
Joining join_walks(std::span<const FinishedWalk> walks,
                   std::span<const std::optional<Vector3d>> hints, const Path& cache,
                   const Progress& progress);

}  // namespace packmap
