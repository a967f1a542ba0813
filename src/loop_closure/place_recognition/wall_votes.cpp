#include "loop_closure/place_recognition/wall_votes.h"

#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

constexpr int kFacingBins = 180;
constexpr size_t kRotationsToTry = 4;
constexpr int kBinsOfOneRotation = 8;
constexpr int kCellsOfOnePeak = 3;
constexpr float kSameFacingCosine = 0.97F;
constexpr float kMaxWallSlant = 0.3F;

int facing_bin(const Vector2f& normal, int bins) {
  return static_cast<int>(
             std::lround((std::atan2(normal.y(), normal.x()) / (2 * kPi) + 1) * bins)) %
         bins;
}

}  // namespace

std::vector<PlanWall> walls_in_cells(std::span<const Surfel> surfels, double cell) {
  struct Sum : PlanWall {
    Sum() : PlanWall{Vector2f::Zero(), Vector2f::Zero(), 0} {}
  };
  VoxelMap<Sum> cells(cell);
  for (const Surfel& surfel : surfels) {
    if (std::abs(surfel.normal.z()) > kMaxWallSlant) continue;
    Sum& sum = cells.at({surfel.position.x(), surfel.position.y(),
                         (facing_bin(surfel.normal.head<2>(), 4) + 0.5) * cell});
    sum.position += surfel.position.head<2>();
    sum.normal += surfel.normal.head<2>();
    ++sum.weight;
  }
  std::vector<PlanWall> walls(cells.values().size());
  std::ranges::transform(cells.values(), walls.begin(), [](const Sum& sum) {
    return PlanWall{sum.position / sum.weight, sum.normal.normalized(), sum.weight};
  });
  return walls;
}

void weigh_by_rarity(std::span<PlanWall> walls) {
  float sum = 0;
  for (PlanWall& wall : walls) {
    const auto alike = std::ranges::count_if(walls, [&](const PlanWall& other) {
      return other.normal.dot(wall.normal) > kSameFacingCosine;
    });
    sum += wall.weight = 1 / std::sqrt(static_cast<float>(alike));
  }
  for (PlanWall& wall : walls) wall.weight /= sum;
}

Facings::Facings(std::span<const PlanWall> walls) : roots_(Eigen::ArrayXd::Zero(kFacingBins)) {
  for (const PlanWall& wall : walls) {
    for (int i = -1; i <= 1; ++i)
      roots_[(facing_bin(wall.normal, kFacingBins) + i + kFacingBins) % kFacingBins] +=
          i == 0 ? 2 : 1;
  }
  roots_ = roots_.sqrt();
}

std::vector<double> Facings::rotations_onto(const Facings& others) const {
  const Eigen::ArrayXd twice_round = others.roots_.replicate(2, 1);
  Eigen::ArrayXd scores(kFacingBins);
  for (int turn = 0; turn < kFacingBins; ++turn)
    scores[turn] = (roots_ * twice_round.segment(turn, kFacingBins)).sum();
  return best_rotations(scores);
}

bool Facings::are_few() const {
  Eigen::ArrayXd counts = roots_.square();
  std::ranges::sort(counts, std::greater());
  return counts.head(kFacingBins / 9).sum() >= counts.sum() / 2;
}

std::vector<double> best_rotations(Eigen::ArrayXd scores) {
  const auto bins = static_cast<int>(scores.size());
  const int apart = kBinsOfOneRotation * bins / kFacingBins;
  std::vector<double> turns(kRotationsToTry);
  for (double& turn : turns) {
    int best = 0;
    scores.maxCoeff(&best);
    turn = 2 * kPi * best / bins;
    for (int i = -apart; i <= apart; ++i)
      scores[(best + i + bins) % bins] = -std::numeric_limits<double>::infinity();
  }
  return turns;
}

TranslationVotes::TranslationVotes(std::span<const PlanWall> moved, double turn,
                                   std::span<const PlanWall> fixed, Grid grid)
    : grid_(std::move(grid)),
      votes_(Eigen::MatrixXf::Zero(grid_.size.x() + 1, grid_.size.y() + 1)) {
  const Eigen::Rotation2Df rotation(static_cast<float>(turn));
  for (const PlanWall& own : moved) {
    const Vector2f normal = rotation * own.normal;
    const Vector2f offset = rotation * own.position + grid_.corner;
    for (const PlanWall& wall : fixed) {
      if (wall.normal.dot(normal) < kSameFacingCosine) continue;
      const Eigen::Array2f location = (wall.position - offset) / grid_.cell;
      if ((location < 0 || location >= grid_.size.cast<float>()).any()) continue;
      const Eigen::Array2i low = location.cast<int>();
      const Vector2f high = location - low.cast<float>();
      votes_.block<2, 2>(low.x(), low.y()) += own.weight * Vector2f(1 - high.x(), high.x()) *
                                              Eigen::RowVector2f(1 - high.y(), high.y());
    }
  }
}

TranslationVotes::Peak TranslationVotes::take_peak() {
  Eigen::Array2i peak;
  const double support = votes_.maxCoeff(&peak.x(), &peak.y());
  const Eigen::Array2i low = (peak - kCellsOfOnePeak).max(0);
  const Eigen::Array2i extent = (peak + kCellsOfOnePeak).min(grid_.size) - low + 1;
  votes_.block(low.x(), low.y(), extent.x(), extent.y()).setZero();
  return {(grid_.corner + grid_.cell * peak.cast<float>().matrix()).cast<double>(), support};
}

}  // namespace packmap
