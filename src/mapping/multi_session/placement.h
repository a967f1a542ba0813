#pragma once

#include "features/surfels/surfel_index.h"
#include "loop_closure/verification/free_space.h"
#include "loop_closure/verification/match_verification.h"
#include "mapping/multi_session/wall_voting.h"

namespace packmap {

/// What a submap must show to count as lying in a map.
struct Strictness {
  double tolerance = 0.02;
  double min_overlap = 0.4;
  /// The ratio of its lines of sight that the map's surfaces may block.
  double max_conflict = 0.025;
};

/// For a match with a walk of one level laser. As that sways, it sees now a cupboard, and now the
/// wall above it.
constexpr Strictness kLevelStrictness{.tolerance = 0.03, .max_conflict = 0.08};

/// One way in which a walk lies in a map, and what its submaps say to that.
struct Placement {
  Pose map_from_walk;
  Consensus consensus;
};

/// A map into which walks are placed. Its surfels must outlive it.
class MapMatcher {
 public:
  MapMatcher(const Submap& map, const Strictness& strictness)
      : map_(map), strictness_(strictness), index_(map.surfels), obstacles_(map) {}

  /// Aligns the walk as a whole, and verifies its submaps as loops are verified.
  [[nodiscard]] Placement verify(const Walk& walk, const PlacementGuess& guess) const;

  /// Where a submap lies, from a pose that is right to a few decimetres. Empty if it does not lie
  /// in the map.
  [[nodiscard]] std::optional<Pose> tie(const Submap& submap, const Pose& map_from_body) const;

  /// The number of the map's surfel that faces the same way, within `reach` of this one and within
  /// `depth` along its normal.
  [[nodiscard]] std::optional<size_t> correspondence_of(const Surfel& surfel, double reach,
                                                        double depth) const;

 private:
  /// Its `a_from_b` is map_from_body.
  [[nodiscard]] Loop match(const Submap& submap, const Pose& map_from_body) const;

  const Submap& map_;
  Strictness strictness_;
  SurfelIndex index_;
  Obstacles obstacles_;
};

/// Keeps the guesses that put the start of the walk near this place in the map.
void keep_starting_near(const Vector3d& hint, const Walk& walk,
                        std::vector<PlacementGuess>& guesses);

/// The best of a walk's placements in one frame; empty if none convinces. Throws DataError, which
/// says how to give a `hint`, if another is about as good. `origin` is added to the places that it
/// names.
std::optional<Placement> choose_placement(std::vector<Placement> placements, const Walk& walk,
                                          const Vector3d& origin, std::string_view hint);

/// Why none convinces.
std::string reason_for_refusal(std::span<const Placement> placements);

}  // namespace packmap
