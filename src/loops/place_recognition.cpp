#include "loops/place_recognition.h"

#include "core/voxel_map.h"

namespace packmap {
namespace {

constexpr double kPlanCellInVoxels = 3;
constexpr double kPlanReachInCells = 26;
constexpr size_t kMostPlanWalls = 400;
constexpr int kHeadingBins = 180;
constexpr int kSignatureAngles = 6;
constexpr int kSignatureDistances = 32;
constexpr size_t kTurnsToTry = 4;
constexpr double kSameFacingCosine = 0.97;

int heading_bin(const Vector2d& normal, int bins) {
  return static_cast<int>(
             std::lround((std::atan2(normal.y(), normal.x()) / (2 * kPi) + 1) * bins)) %
         bins;
}

}  // namespace

Place::Place(const Submap& submap, const Pose& world_from_body)
    : level_from_body_(Quaterniond::FromTwoVectors(
          world_from_body.rotation.conjugate() * Vector3d::UnitZ(), Vector3d::UnitZ())),
      cell_(kPlanCellInVoxels * submap.voxel_m),
      headings_(VectorXd::Zero(kHeadingBins)) {
  VoxelMap<Wall> cells(cell_);
  for (const Surfel& surfel : submap.surfels) {
    const Vector3d normal = level_from_body_ * surfel.normal.cast<double>();
    const Vector2d position = (level_from_body_ * surfel.position.cast<double>()).head<2>();
    if (std::abs(normal.z()) > 0.3 || position.norm() > kPlanReachInCells * cell_) continue;
    Wall& wall =
        cells.at({position.x(), position.y(), (heading_bin(normal.head<2>(), 4) + 0.5) * cell_});
    wall = wall.weight == 0
               ? Wall{position, normal.head<2>(), 1}
               : Wall{wall.position + position, wall.normal + normal.head<2>(), wall.weight + 1};
  }
  walls_ = std::move(cells.values());
  std::ranges::stable_sort(walls_, std::greater(), &Wall::weight);
  walls_.resize(std::min(walls_.size(), kMostPlanWalls));
  for (Wall& wall : walls_) {
    wall = {wall.position / wall.weight, wall.normal.normalized(), 1};
    ++headings_[heading_bin(wall.normal, kHeadingBins)];
  }
  // Walls that face a rare way tell places apart; the two long sides of a corridor do not.
  for (Wall& wall : walls_) {
    const auto alike = std::ranges::count_if(walls_, [&](const Wall& other) {
      return other.normal.dot(wall.normal) > kSameFacingCosine;
    });
    wall.weight = 1 / std::sqrt(static_cast<double>(alike));
  }
  sign();
}

void Place::sign() {
  signature_.setZero(Eigen::Index{kSignatureAngles} * kSignatureDistances);
  for (const Wall& a : walls_) {
    for (const Wall& b : walls_) {
      const double depth =
          a.normal.dot(b.position - a.position) / cell_ + kSignatureDistances / 4.0;
      if (depth < 0 || depth >= kSignatureDistances) continue;
      const auto angle = static_cast<int>((a.normal.dot(b.normal) + 1) * 0.499 * kSignatureAngles);
      signature_[angle * kSignatureDistances + static_cast<int>(depth)] += a.weight * b.weight;
    }
  }
  signature_ = signature_.cwiseSqrt().normalized();
}

std::vector<double> Place::likely_turns(const Place& b) const {
  VectorXd scores = VectorXd::Zero(kHeadingBins);
  for (int turn = 0; turn < kHeadingBins; ++turn) {
    for (int i = 0; i < kHeadingBins; ++i) {
      const auto near = [&](int offset) {
        return headings_[(i + turn + offset + kHeadingBins) % kHeadingBins];
      };
      scores[turn] += std::sqrt(b.headings_[i] * (near(-1) + 2 * near(0) + near(1)));
    }
  }
  std::vector<double> turns(kTurnsToTry);
  for (double& turn : turns) {
    int best = 0;
    scores.maxCoeff(&best);
    turn = 2 * kPi * best / kHeadingBins;
    for (int i = -8; i <= 8; ++i) scores[(best + i + kHeadingBins) % kHeadingBins] = 0;
  }
  return turns;
}

/// Each pair of walls that face the same way votes for the shift between them.
Place::Guess Place::best_shift(const Place& b, double turn) const {
  constexpr auto kMiddle = static_cast<int>(kPlanReachInCells);
  const Eigen::Rotation2Dd rotation(turn);
  MatrixXd votes = MatrixXd::Zero(2 * kMiddle + 2, 2 * kMiddle + 2);
  double all = 1e-9;
  for (const Wall& moved : b.walls_) {
    const Vector2d normal = rotation * moved.normal;
    const Vector2d position = rotation * moved.position;
    all += moved.weight;
    for (const Wall& wall : walls_) {
      const Vector2d shift = (wall.position - position) / cell_;
      if (wall.normal.dot(normal) < kSameFacingCosine || shift.cwiseAbs().maxCoeff() >= kMiddle)
        continue;
      const Eigen::Vector2i low = (shift.array() + kMiddle).cast<int>();
      const Vector2d high = shift.array() + kMiddle - low.cast<double>().array();
      votes.block<2, 2>(low.x(), low.y()) += moved.weight * Vector2d(1 - high.x(), high.x()) *
                                             Eigen::RowVector2d(1 - high.y(), high.y());
    }
  }
  Eigen::Vector2i peak;
  const double support = votes.maxCoeff(&peak.x(), &peak.y()) / all;
  const Pose level{exp_rotation(turn * Vector3d::UnitZ()),
                   cell_ * Vector3d(peak.x() - kMiddle, peak.y() - kMiddle, 0)};
  return {Pose{level_from_body_.conjugate()} * level * Pose{b.level_from_body_}, support};
}

std::vector<Place::Guess> Place::guesses(const Place& b) const {
  std::vector<Guess> all;
  for (const double turn : likely_turns(b)) all.push_back(best_shift(b, turn));
  std::ranges::stable_sort(all, std::greater(), &Guess::support);
  return all;
}

}  // namespace packmap
