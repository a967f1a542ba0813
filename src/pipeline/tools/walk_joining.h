#pragma once

#include "common/base/progress.h"
#include "pipeline/tools/finished_walk.h"

namespace packmap {

struct Joining {
  /// For each walk, unless it could not be joined.
  std::vector<std::optional<Pose>> site_from_walk;
  std::vector<std::string> refusals;
  /// The walks that overlap no other, and whose coordinates are not sure.
  std::vector<size_t> by_coordinates;
};

/// Puts each walk roughly into the ground frame of the first: by its coordinates if those are sure,
/// or else by its surfaces. A hint tells where in that frame a walk starts.
Joining join_walks(std::span<const FinishedWalk> walks,
                   std::span<const std::optional<Vector3d>> hints, const Path& cache,
                   const Progress& progress);

}  // namespace packmap
