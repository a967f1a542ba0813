#include "mapping/multi_session/localization.h"

#include "common/base/parallel.h"
#include "features/surfels/voxel_surfels.h"
#include "mapping/multi_session/shared_planes.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr size_t kGuessesToVerify = 8;
constexpr double kThickestFlatCell = 0.025;

}  // namespace

Submap surfels_of_cloud(const VoxelMap<Moments>& cells, double voxel) {
  const auto flat_with = [voxel](double points) {
    return FlatnessTest{.min_points = points,
                        .max_thickness = kThickestFlatCell,
                        .min_spread = voxel / 7,
                        .min_variance_ratio = 4};
  };
  return {
      .voxel_m = voxel,
      .surfels = two_sided_surfels(
          cells, {.voxel = voxel, .of_voxel = flat_with(12), .of_neighbourhood = flat_with(6)})};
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
