#include "mapping/multi_session/wall_voting.h"

#include <map>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr double kVotingCellInVoxels = 3;
// Above most furniture, and below the heads of doors.
constexpr double kCutBottom = 1.0;
constexpr double kCutTop = 2.0;
constexpr double kFloorBin = 0.1;
constexpr double kMinFloorRatio = 0.04;
constexpr size_t kMaxVotingSubmaps = 30;
constexpr size_t kMaxVotingWalls = 200;
constexpr double kMaxVotingCells = 5e7;

constexpr size_t kPeaksPerRotation = 2;
// Rough ground gives no hint of the heading, so all are tried, for fewer submaps.
constexpr int kRoughRotations = 72;
constexpr size_t kRoughVotingStride = 2;
constexpr size_t kRoughGuessesPerPlan = 3;
constexpr double kRoughReachInCells = 25;

/// The heights at which much faces up, the largest first.
std::vector<double> floor_heights(std::span<const Surfel> surfels) {
  std::map<int64_t, std::vector<double>> bins;
  for (const Surfel& surfel : surfels) {
    if (surfel.normal.z() > 0.95)
      bins[std::lround(surfel.position.z() / kFloorBin)].push_back(surfel.position.z());
  }
  std::vector<std::pair<size_t, double>> levels;
  levels.reserve(bins.size());
  for (const auto& [bin, heights] : bins) levels.emplace_back(heights.size(), median(heights));
  std::ranges::sort(levels, std::greater());
  std::vector<double> floors;
  for (const auto& level : levels) {
    const auto is_near = [&](double floor) {
      return std::abs(floor - level.second) < 2 * kFloorBin;
    };
    if (ratio_of(level.first, levels[0].first) > kMinFloorRatio &&
        std::ranges::none_of(floors, is_near))
      floors.push_back(level.second);
  }
  return floors;
}

WallPlan cut_above(double floor, std::span<const Surfel> surfels, double voxel) {
  std::vector<Surfel> cut;
  std::ranges::copy_if(surfels, std::back_inserter(cut), [floor](const Surfel& surfel) {
    return surfel.position.z() >= floor + kCutBottom && surfel.position.z() <= floor + kCutTop;
  });
  return {floor, kVotingCellInVoxels * voxel, walls_in_cells(cut, kVotingCellInVoxels * voxel)};
}

WallPlan cut_above_ground(std::span<const Surfel> surfels, double voxel) {
  const double cell = kVotingCellInVoxels * voxel;
  Terrain terrain(surfels, cell);
  std::vector<Surfel> cut;
  std::ranges::copy_if(surfels, std::back_inserter(cut), [&](const Surfel& surfel) {
    if (std::abs(surfel.normal.z()) > 0.5) return false;
    const std::optional<double> ground =
        terrain.height_at(surfel.position.head<2>().cast<double>());
    return ground && std::abs(surfel.position.z() - *ground - kCutBottom - 0.5) < 1;
  });
  return {0, cell, walls_in_cells(cut, cell), std::move(terrain)};
}

void downsample_and_weigh(std::vector<PlanWall>& walls) {
  std::vector<PlanWall> kept(std::min(walls.size(), kMaxVotingWalls));
  for (size_t i = 0; i < kept.size(); ++i) kept[i] = walls[i * walls.size() / kept.size()];
  weigh_by_rarity(kept);
  walls = std::move(kept);
}

/// It has no walls unless there is ground below the body, and what stands on it faces every way.
WallPlan rough_plan_about(const Vector3d& body, std::span<const Surfel> surfels, double voxel) {
  WallPlan plan = cut_above_ground(surfels, voxel);
  const std::optional<double> ground =
      plan.terrain ? plan.terrain->height_at(body.head<2>()) : std::nullopt;
  if (!ground || Facings(plan.walls).are_few()) return {};
  plan.floor = *ground;
  plan.pivot = body.head<2>().cast<float>();
  std::erase_if(plan.walls, [&](const PlanWall& wall) {
    return (wall.position - plan.pivot).norm() > kRoughReachInCells * plan.cell;
  });
  return plan;
}

TranslationVotes::Grid grid_over(const WallPlan& map) {
  Eigen::AlignedBox2f box;
  for (const PlanWall& wall : map.walls) box.extend(wall.position);
  const auto cell = static_cast<float>(map.cell);
  const Eigen::Array2i size = (box.sizes() / cell).cast<int>().array() + 20;
  if (size.cast<double>().prod() > kMaxVotingCells)
    throw DataError(
        "the map's walls lie kilometres apart; is it in metres? If so, crop it to the building");
  return {box.min().array() - 10 * cell, size, cell};
}

/// One floor of the map, with what every vote on it needs.
struct VotedFloor {
  explicit VotedFloor(const WallPlan& floor)
      : plan(floor), facings(floor.walls), grid(grid_over(floor)) {}

  const WallPlan& plan;
  Facings facings;
  TranslationVotes::Grid grid;
};

/// Adds the locations in the map at which the plan's middle may lie.
void vote(WallPlan plan, const VotedFloor& map, std::vector<PlacementGuess>& guesses) {
  Vector2f middle = Vector2f::Zero();
  for (const PlanWall& wall : plan.walls) middle += wall.weight * wall.position;
  for (PlanWall& wall : plan.walls) wall.position -= middle;
  const Vector3d pivot(middle.x(), middle.y(), plan.floor);
  for (const double turn : Facings(plan.walls).rotations_onto(map.facings)) {
    TranslationVotes votes(plan.walls, turn, map.plan.walls, map.grid);
    for (size_t i = 0; i < kPeaksPerRotation; ++i) {
      const auto [location, support] = votes.take_peak();
      const Pose map_from_pivot{exp_rotation(turn * Vector3d::UnitZ()),
                                {location.x(), location.y(), map.plan.floor}};
      guesses.push_back(
          {map_from_pivot * Pose{.translation = -pivot}, pivot, std::pow(support, 4)});
    }
  }
}

/// The same on rough ground, for the place of the body.
void vote_on_terrain(WallPlan plan, const VotedFloor& map, const Terrain& terrain,
                     std::vector<PlacementGuess>& guesses) {
  for (PlanWall& wall : plan.walls) wall.position -= plan.pivot;
  const Vector3d pivot(plan.pivot.x(), plan.pivot.y(), plan.floor);
  std::vector<PlacementGuess> all;
  for (int step = 0; step < kRoughRotations; ++step) {
    const double turn = 2 * kPi * step / kRoughRotations;
    const auto [location, support] =
        TranslationVotes(plan.walls, turn, map.plan.walls, map.grid).take_peak();
    const std::optional<double> ground = terrain.height_at(location);
    if (!ground) continue;
    const Pose map_from_pivot{exp_rotation(turn * Vector3d::UnitZ()),
                              {location.x(), location.y(), *ground}};
    all.push_back({map_from_pivot * Pose{.translation = -pivot}, pivot, std::pow(support, 4)});
  }
  std::ranges::stable_sort(all, std::greater(), &PlacementGuess::support);
  std::copy_n(all.begin(), std::min(all.size(), kRoughGuessesPerPlan), std::back_inserter(guesses));
}

bool agree(const PlacementGuess& kept, const PlacementGuess& other) {
  const Vector3d gap = kept.map_from_walk * other.pivot - other.map_from_walk * other.pivot;
  return kept.map_from_walk.rotation.angularDistance(other.map_from_walk.rotation) < radians(5) &&
         std::abs(gap.z()) < 0.15 && gap.norm() < 1 + 0.04 * (kept.pivot - other.pivot).norm();
}

}  // namespace

std::vector<WallPlan> plans_of_floors(const Submap& map) {
  std::vector<WallPlan> plans;
  for (const double floor : floor_heights(map.surfels))
    plans.push_back(cut_above(floor, map.surfels, map.voxel_m));
  plans.push_back(cut_above_ground(map.surfels, map.voxel_m));
  std::erase_if(plans, [](const WallPlan& plan) { return plan.walls.empty(); });
  return plans;
}

std::vector<WallPlan> plans_along(const Walk& walk) {
  std::vector<WallPlan> plans;
  const size_t stride = 1 + walk.submaps.size() / kMaxVotingSubmaps;
  for (size_t i = 0; i < walk.submaps.size(); i += stride) {
    const Submap& submap = walk.submaps[i];
    const Pose body = walk.path.at(submap.time);
    std::vector<Surfel> surfels(submap.surfels.size());
    std::ranges::transform(submap.surfels, surfels.begin(),
                           [&](const Surfel& surfel) { return body * surfel; });
    if (i / stride % kRoughVotingStride == 0)
      plans.push_back(rough_plan_about(body.translation, surfels, submap.voxel_m));
    const std::vector<double> floors = floor_heights(surfels);
    const auto below =
        std::ranges::find_if(floors, [&](double floor) { return floor < body.translation.z(); });
    if (below != floors.end()) plans.push_back(cut_above(*below, surfels, submap.voxel_m));
  }
  std::erase_if(plans, [](const WallPlan& plan) { return plan.walls.empty(); });
  for (WallPlan& plan : plans) downsample_and_weigh(plan.walls);
  return plans;
}

std::vector<PlacementGuess> vote_for_placements(std::span<const WallPlan> walk,
                                                std::span<const WallPlan> map) {
  const std::vector<VotedFloor> floors(map.begin(), map.end());
  std::vector<std::vector<PlacementGuess>> by_plan(walk.size());
  for_each_index(walk.size(), [&](size_t i) {
    for (const VotedFloor& floor : floors) {
      const std::optional<Terrain>& terrain = floor.plan.terrain;
      if (!terrain && !walk[i].terrain) vote(walk[i], floor, by_plan[i]);
      if (terrain && walk[i].terrain) vote_on_terrain(walk[i], floor, *terrain, by_plan[i]);
    }
  });
  std::vector<PlacementGuess> all;
  for (const auto& some : by_plan) all.insert(all.end(), some.begin(), some.end());
  std::ranges::stable_sort(all, std::greater(), &PlacementGuess::support);
  std::vector<PlacementGuess> distinct;
  for (const PlacementGuess& guess : all) {
    const auto same = std::ranges::find_if(
        distinct, [&](const PlacementGuess& kept) { return agree(kept, guess); });
    if (same == distinct.end()) {
      distinct.push_back(guess);
    } else {
      same->support += guess.support;
    }
  }
  std::ranges::stable_sort(distinct, std::greater(), &PlacementGuess::support);
  return distinct;
}

}  // namespace packmap
