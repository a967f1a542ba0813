#pragma once

#include "common/results/floor_plan.h"
#include "mapping/multi_session/placement.h"

namespace packmap {

/// Where the building is not as drawn.
struct PlanDifference {
  enum class Kind { kShifted, kNotDrawn, kNotBuilt };

  Kind kind = Kind::kShifted;
  WallLine wall;
  double offset = 0;
};

/// A floor plan as a map: upright walls on a floor at height 0.
class Blueprint {
 public:
  /// `sigmas` tell for each line how far its wall may be from it; 0 if it is known exactly.
  Blueprint(std::vector<WallLine> lines, std::vector<double> sigmas);

  /// Both faces of each line, and the floor.
  [[nodiscard]] const Submap& surfels() const { return surfels_; }
  [[nodiscard]] Strictness strictness() const;

  /// Leaves a walk only what a plan can show: walls and floors.
  static void reduce(Walk& walk);

  /// Bends a walk that lies roughly right onto the drawn walls. Its other walls are unknown planes,
  /// which its own adjustment has used already.
  void adjust(Walk& walk, const MapMatcher& matcher) const;

  /// `built` are the walls that the walk found on this storey, in the plan's frame.
  [[nodiscard]] std::vector<PlanDifference> differences(const Walk& walk,
                                                        std::span<const WallLine> built) const;

 private:
  std::vector<WallLine> lines_;
  std::vector<double> sigmas_;
  Submap surfels_;
  std::vector<size_t> owners_;  ///< for each surfel, its line, or the number of lines for the floor
};

}  // namespace packmap
