#pragma once

#include "common/geometry/moments.h"
#include "mapping/multi_session/placement.h"

namespace packmap {

/// The flat cells of a cloud, each with both its faces, since a cloud does not say which was seen.
Submap surfels_of_cloud(const VoxelMap<Moments>& cells, double voxel);

/// Puts a walk's submaps where they lie in a map, with no starting pose. `start` is a hint at where
/// the walk begins. Throws DataError if it lies nowhere in it, or in two places.
Placement localize_walk(Walk& walk, const Submap& map, const MapMatcher& matcher,
                        const std::optional<Vector3d>& start, const Vector3d& origin);

/// Bends a placed walk onto the map's surfaces. Returns how many of its submaps lie in the map.
size_t bend_onto_map(Walk& walk, const Submap& map, const MapMatcher& matcher);

}  // namespace packmap
