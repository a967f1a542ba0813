#include "site/wall_voting.h"

#include <map>

#include "core/parallel.h"
#include "core/statistics.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr double kVotingCellInVoxels = 3;
// Above most furniture, and below the heads of doors.
constexpr double kCutBottom = 1.0;
constexpr double kCutTop = 2.0;
constexpr double kFloorBin = 0.1;
constexpr double kLeastFloorShare = 0.04;
constexpr size_t kMostVotingSubmaps = 30;
constexpr size_t kMostVotingWalls = 200;
constexpr double kMostVotingCells = 5e7;
constexpr int kTurnBins = 180;
constexpr int kTurnsTried = 4;
constexpr size_t kPeaksPerTurn = 2;
constexpr float kVotingCosine = 0.97F;

using Wall = WallPlan::Wall;

int turn_bin(const Vector2f& normal, int bins) {
  return static_cast<int>(
             std::lround((std::atan2(normal.y(), normal.x()) / (2 * kPi) + 1) * bins)) %
         bins;
}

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
    if (share_of(level.first, levels[0].first) > kLeastFloorShare &&
        std::ranges::none_of(floors, is_near))
      floors.push_back(level.second);
  }
  return floors;
}

WallPlan cut_above(double floor, std::span<const Surfel> surfels, double voxel) {
  WallPlan plan{floor, kVotingCellInVoxels * voxel, {}};
  VoxelMap<std::vector<const Surfel*>> cells(plan.cell);
  for (const Surfel& surfel : surfels) {
    const double height = surfel.position.z() - floor;
    if (std::abs(surfel.normal.z()) > 0.3 || height < kCutBottom || height > kCutTop) continue;
    cells
        .at({surfel.position.x(), surfel.position.y(),
             (turn_bin(surfel.normal.head<2>(), 4) + 0.5) * plan.cell})
        .push_back(&surfel);
  }
  for (const auto& cell : cells.values()) {
    Wall wall{Vector2f::Zero(), Vector2f::Zero()};
    for (const Surfel* surfel : cell) {
      wall.position += surfel->position.head<2>() / cell.size();
      wall.normal += surfel->normal.head<2>();
    }
    plan.walls.push_back({wall.position, wall.normal.normalized()});
  }
  return plan;
}

/// Walls that face a rare way tell places apart; the two long sides of a corridor do not.
void thin_and_weigh(std::vector<Wall>& walls) {
  std::vector<Wall> kept(std::min(walls.size(), kMostVotingWalls));
  for (size_t i = 0; i < kept.size(); ++i) kept[i] = walls[i * walls.size() / kept.size()];
  float sum = 0;
  for (Wall& wall : kept) {
    const auto alike = std::ranges::count_if(
        kept, [&](const Wall& other) { return other.normal.dot(wall.normal) > kVotingCosine; });
    sum += wall.weight = 1 / std::sqrt(static_cast<float>(alike));
  }
  for (Wall& wall : kept) wall.weight /= sum;
  walls = std::move(kept);
}

Eigen::ArrayXd facings_of(const WallPlan& plan) {
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(kTurnBins);
  for (const Wall& wall : plan.walls) {
    for (int i = -1; i <= 1; ++i)
      counts[(turn_bin(wall.normal, kTurnBins) + i + kTurnBins) % kTurnBins] += i == 0 ? 2 : 1;
  }
  return counts.sqrt();
}

std::vector<double> turns_onto(const WallPlan& piece, const WallPlan& map) {
  const Eigen::ArrayXd from = facings_of(piece);
  const Eigen::ArrayXd onto = facings_of(map).replicate(2, 1);
  Eigen::ArrayXd scores(kTurnBins);
  for (int turn = 0; turn < kTurnBins; ++turn)
    scores[turn] = (from * onto.segment(turn, kTurnBins)).sum();
  std::vector<double> turns(kTurnsTried);
  for (double& turn : turns) {
    int best = 0;
    scores.maxCoeff(&best);
    turn = 2 * kPi * best / kTurnBins;
    for (int i = -8; i <= 8; ++i) scores[(best + i + kTurnBins) % kTurnBins] = -1;
  }
  return turns;
}

/// Each pair of walls that face the same way votes for where the piece's middle lies.
void vote(const WallPlan& piece, const WallPlan& map, double turn,
          std::vector<PlacementGuess>& guesses) {
  Vector2f middle = Vector2f::Zero();
  for (const Wall& wall : piece.walls) middle += wall.weight * wall.position;
  Eigen::AlignedBox2f box;
  for (const Wall& wall : map.walls) box.extend(wall.position);
  const auto cell = static_cast<float>(map.cell);
  const Vector2f corner = box.min().array() - 10 * cell;
  const Eigen::Array2i size = (box.sizes() / cell).cast<int>().array() + 20;
  if (size.cast<double>().prod() > kMostVotingCells)
    throw DataError(
        "the map's walls lie kilometres apart; is it in metres? If so, crop it to the building");
  Eigen::MatrixXf votes = Eigen::MatrixXf::Zero(size.x() + 1, size.y() + 1);
  const Eigen::Rotation2Df rotation(static_cast<float>(turn));
  for (const Wall& own : piece.walls) {
    const Vector2f normal = rotation * own.normal;
    const Vector2f offset = rotation * (own.position - middle) + corner;
    for (const Wall& wall : map.walls) {
      if (wall.normal.dot(normal) < kVotingCosine) continue;
      const Eigen::Array2f place = (wall.position - offset) / cell;
      if ((place < 0 || place >= size.cast<float>()).any()) continue;
      const Eigen::Array2i low = place.cast<int>();
      const Vector2f high = place - low.cast<float>();
      votes.block<2, 2>(low.x(), low.y()) += own.weight * Vector2f(1 - high.x(), high.x()) *
                                             Eigen::RowVector2f(1 - high.y(), high.y());
    }
  }
  for (size_t i = 0; i < kPeaksPerTurn; ++i) {
    Eigen::Array2i peak;
    const double support = votes.maxCoeff(&peak.x(), &peak.y());
    const Vector2f place = corner + cell * peak.cast<float>().matrix();
    const Vector3d pivot(middle.x(), middle.y(), piece.floor);
    guesses.push_back(
        {Pose{exp_rotation(turn * Vector3d::UnitZ()), {place.x(), place.y(), map.floor}} *
             Pose{.translation = -pivot},
         pivot, std::pow(support, 4)});
    const Eigen::Array2i low = (peak - 3).max(0);
    const Eigen::Array2i extent = (peak + 3).min(size) - low + 1;
    votes.block(low.x(), low.y(), extent.x(), extent.y()).setZero();
  }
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
  std::erase_if(plans, [](const WallPlan& plan) { return plan.walls.empty(); });
  return plans;
}

std::vector<WallPlan> plans_along(const Walk& walk) {
  std::vector<WallPlan> plans;
  for (size_t i = 0; i < walk.submaps.size(); i += 1 + walk.submaps.size() / kMostVotingSubmaps) {
    const Submap& submap = walk.submaps[i];
    const Pose body = walk.path.at(submap.time);
    std::vector<Surfel> surfels(submap.surfels.size());
    std::ranges::transform(submap.surfels, surfels.begin(),
                           [&](const Surfel& surfel) { return body * surfel; });
    const std::vector<double> floors = floor_heights(surfels);
    const auto below =
        std::ranges::find_if(floors, [&](double floor) { return floor < body.translation.z(); });
    if (below == floors.end()) continue;
    WallPlan plan = cut_above(*below, surfels, submap.voxel_m);
    thin_and_weigh(plan.walls);
    if (!plan.walls.empty()) plans.push_back(std::move(plan));
  }
  return plans;
}

std::vector<PlacementGuess> vote_for_placements(std::span<const WallPlan> walk,
                                                std::span<const WallPlan> map) {
  std::vector<std::vector<PlacementGuess>> by_piece(walk.size());
  for_each_index(walk.size(), [&](size_t i) {
    for (const WallPlan& floor : map) {
      for (const double turn : turns_onto(walk[i], floor)) vote(walk[i], floor, turn, by_piece[i]);
    }
  });
  std::vector<PlacementGuess> all;
  for (const auto& some : by_piece) all.insert(all.end(), some.begin(), some.end());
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
