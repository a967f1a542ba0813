#include "mapping/multi_session/localization.h"

#include "common/base/parallel.h"
#include "mapping/multi_session/shared_planes.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr size_t kGuessesToVerify = 8;
constexpr double kThickestFlatCell = 0.025;

}  // namespace

Submap surfels_of_cloud(const VoxelMap<Moments>& cells, double voxel) {
  Submap map{.voxel_m = voxel};
  for (const Moments& own : cells.values()) {
    Moments around = own;
    // A downsampled cloud has too few points in one cell.
    if (own.weight() < 12) {
      cells.for_voxels_near(own.mean(), voxel, [&](const Voxel& near) {
        if (const Moments* other = cells.find(near)) around.add(*other);
      });
    }
    const PrincipalAxes axes = principal_axes(around.covariance());
    if (around.weight() < 6 || axes.values[0] > square(kThickestFlatCell) ||
        axes.values[1] < std::max(4 * axes.values[0], square(voxel / 7)))
      continue;
    const Vector3f location = own.mean().cast<float>();
    const Vector3f normal = axes.vectors.col(0).cast<float>();
    map.surfels.insert(map.surfels.end(),
                       {{location, normal, location}, {location, -normal, location}});
  }
  return map;
}

Placement localize_walk(Walk& walk, const Submap& map, const MapMatcher& matcher,
                        const std::optional<Vector3d>& start, const Vector3d& origin) {
  std::vector<PlacementGuess> guesses =
      vote_for_placements(plans_along(walk), plans_of_floors(map));
  if (start) keep_starting_near(*start - origin, walk, guesses);
  std::vector<Placement> placements(std::min(guesses.size(), kGuessesToVerify));
  for (size_t i = 0; i < placements.size(); ++i) placements[i] = matcher.verify(walk, guesses[i]);
  const std::optional<Placement> best = choose_placement(placements, walk, origin, "with --start");
  if (!best)
    throw DataError("the walk does not lie in this map: " + reason_for_refusal(placements) +
                    ". Is it of another building?");
  walk.move_to(best->map_from_walk);
  return *best;
}

size_t bend_onto_map(Walk& walk, const Submap& map, const MapMatcher& matcher) {
  std::vector<SharedPlane> planes(map.surfels.size());
  std::ranges::transform(map.surfels, planes.begin(), [](const Surfel& surfel) {
    return SharedPlane{.centre = surfel.position.cast<double>(),
                       .normal = surfel.normal.cast<double>(),
                       .offset_sigma = 0.002,
                       .tilt_sigma = 0.01};
  });
  for (const double gate : {0.15, 0.05, 0.03}) {
    const auto plane_of = [&](const Surfel& surfel) {
      return matcher.correspondence_of(surfel, map.voxel_m + gate, gate);
    };
    adjust_to_planes(std::span(&walk, 1), planes, plane_of, gate / 5, 1);
  }
  std::atomic<size_t> inside = 0;
  for_each_index(walk.poses.size(), [&](size_t i) {
    if (matcher.tie(walk.submaps[i], walk.poses[i])) ++inside;
  });
  return inside;
}

}  // namespace packmap
