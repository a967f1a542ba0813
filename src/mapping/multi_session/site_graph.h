#pragma once

#include "common/results/control_point.h"
#include "mapping/multi_session/gone_surfaces.h"
#include "mapping/multi_session/surfel_map.h"

namespace packmap {

/// Where a walk's submap lies in the body of another walk's.
struct Tie {
  size_t walk_a = 0;
  size_t submap_a = 0;
  size_t walk_b = 0;
  size_t submap_b = 0;
  Pose a_from_b;
};

/// The overlaps between walks that lie roughly in one frame, aligned and verified like loops.
std::vector<Tie> find_ties(std::span<const Walk> walks);

/// A control point, with the time of its walk.
struct WalkAnchor {
  size_t walk = 0;
  Anchor anchor;
};

/// One pose graph over all walks. Without anchors, the first walk's first submap stays where it is.
void solve_site_graph(std::span<Walk> walks, std::span<const Tie> ties,
                      std::span<const WalkAnchor> anchors);

/// One adjustment of all walks with the planes that they share, without what is gone.
void adjust_site(std::span<Walk> walks, const GoneSurfaces& gone);

}  // namespace packmap
