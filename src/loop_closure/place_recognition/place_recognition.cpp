#include "loop_closure/place_recognition/place_recognition.h"

#include <algorithm>

namespace packmap {
namespace {

constexpr double kPlanCellInVoxels = 3;
constexpr int kPlanReachInCells = 26;
constexpr size_t kMaxPlanWalls = 400;
constexpr int kDescriptorAngles = 6;
constexpr int kDescriptorDistances = 32;

/// Those near the body, with z up.
std::vector<Surfel> surfels_about(const Submap& submap, const Quaterniond& level_from_body,
                                  double cell) {
  const Eigen::Matrix3f rotation = level_from_body.toRotationMatrix().cast<float>();
  std::vector<Surfel> near;
  for (const Surfel& surfel : submap.surfels) {
    const Vector3f position = rotation * surfel.position;
    if (position.head<2>().norm() <= kPlanReachInCells * cell)
      near.push_back({position, rotation * surfel.normal, position});
  }
  return near;
}

/// The most seen of them.
std::vector<PlanWall> walls_among(std::span<const Surfel> near, double cell) {
  std::vector<PlanWall> walls = walls_in_cells(near, cell);
  std::ranges::stable_sort(walls, std::greater(), &PlanWall::weight);
  walls.resize(std::min(walls.size(), kMaxPlanWalls));
  weigh_by_rarity(walls);
  return walls;
}

/// A histogram of the pairs of walls, by their angle and by how far one stands before the other.
VectorXd descriptor_of(std::span<const PlanWall> walls, double cell) {
  VectorXd counts = VectorXd::Zero(Eigen::Index{kDescriptorAngles} * kDescriptorDistances);
  for (const PlanWall& a : walls) {
    for (const PlanWall& b : walls) {
      const double depth =
          a.normal.dot(b.position - a.position) / cell + kDescriptorDistances / 4.0;
      if (depth < 0 || depth >= kDescriptorDistances) continue;
      const auto angle = static_cast<int>((a.normal.dot(b.normal) + 1) * 0.499 * kDescriptorAngles);
      counts[angle * kDescriptorDistances + static_cast<int>(depth)] += a.weight * b.weight;
    }
  }
  return counts.cwiseSqrt().normalized();
}

}  // namespace

Place::Place(const Submap& submap, const Pose& world_from_body)
    : level_from_body_(Quaterniond::FromTwoVectors(
          world_from_body.rotation.conjugate() * Vector3d::UnitZ(), Vector3d::UnitZ())),
      cell_(kPlanCellInVoxels * submap.voxel_m),
      walls_(walls_among(surfels_about(submap, level_from_body_, cell_), cell_)),
      facings_(walls_),
      is_built_(facings_.are_few()),
      descriptor_(descriptor_of(walls_, cell_)),
      polar_(surfels_about(submap, level_from_body_, cell_), kPlanReachInCells * cell_) {}

std::vector<Place::Guess> Place::guesses(const Place& b) const {
  const auto cell = static_cast<float>(cell_);
  const TranslationVotes::Grid grid{Vector2f::Constant(-kPlanReachInCells * cell),
                                    {2 * kPlanReachInCells, 2 * kPlanReachInCells},
                                    cell};
  std::vector<Guess> all;
  std::vector<double> turns = b.facings_.rotations_onto(facings_);
  if (!is_built_ || !b.is_built_)
    std::ranges::copy(best_rotations(b.polar_.correlation_with(polar_)), std::back_inserter(turns));
  for (const double turn : turns) {
    const auto [location, support] = TranslationVotes(b.walls_, turn, walls_, grid).take_peak();
    const Pose level{exp_rotation(turn * Vector3d::UnitZ()), {location.x(), location.y(), 0}};
    all.push_back({Pose{level_from_body_.conjugate()} * level * Pose{b.level_from_body_}, support});
  }
  std::ranges::stable_sort(all, std::greater(), &Guess::support);
  return all;
}

}  // namespace packmap
