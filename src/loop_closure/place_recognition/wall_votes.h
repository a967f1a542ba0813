#pragma once

#include <span>

#include "common/results/submap.h"

namespace packmap {

// How walls in plan are laid on other walls, with no guess of the rotation or the translation.

struct PlanWall {
  Vector2f position;
  Vector2f normal;
  float weight = 1;
};

/// The mean of the upright surfels in each square, each facing apart. The weight is their number.
std::vector<PlanWall> walls_in_cells(std::span<const Surfel> surfels, double cell);

/// Walls that face a rare way tell places apart; the two long sides of a corridor do not. The
/// weights sum to 1.
void weigh_by_rarity(std::span<PlanWall> walls);

/// The few best turns, apart from each other, by their scores from 0 to a full turn.
std::vector<double> best_rotations(Eigen::ArrayXd scores);

/// How many walls face each way.
class Facings {
 public:
  explicit Facings(std::span<const PlanWall> walls);

  /// The few rotations that best make these face as the others do.
  [[nodiscard]] std::vector<double> rotations_onto(const Facings& others) const;
  /// Whether most walls face a few ways, as they do in a building and not in a cave or a wood.
  [[nodiscard]] bool are_few() const;

 private:
  Eigen::ArrayXd roots_;
};

/// Each pair of walls that face the same way after the rotation votes for where the origin of the
/// moved walls lies.
class TranslationVotes {
 public:
  /// The squares in which votes are counted.
  struct Grid {
    Vector2f corner;
    Eigen::Array2i size;
    float cell = 0;
  };
  TranslationVotes(std::span<const PlanWall> moved, double turn, std::span<const PlanWall> fixed,
                   Grid grid);

  struct Peak {
    Vector2d location;
    double support = 0;  ///< the weight of the moved walls that then coincide with fixed ones
  };
  /// The best place that is not near one taken before.
  Peak take_peak();

 private:
  Grid grid_;
  Eigen::MatrixXf votes_;
};

}  // namespace packmap
