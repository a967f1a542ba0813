#pragma once

#include "common/results/storey_visit.h"
#include "loop_closure/search/loop_search.h"

namespace packmap {

/// Whether all surfels of each submap lie in one plane and face along it, as those of a level laser
/// do.
bool are_two_dimensional(std::span<const Submap> submaps);

struct ClosedLoops {
  std::vector<Loop> loops;  ///< every candidate, accepted or with the reason for its refusal
  Trajectory path;          ///< the odometry, with its pieces laid out
};

/// Joins the walk's pieces, and then finds its loops: by the particle filter if the submaps are
/// two-dimensional, and else by the search in space.
ClosedLoops close_loops(const Odometry& odometry, std::span<const Submap> submaps,
                        std::span<const ManualLoop> manual, std::span<const StoreyVisit> storeys,
                        const LoopSearchOptions& options, const Progress& progress = {},
                        const FixEvidence& fixes = {});

}  // namespace packmap
