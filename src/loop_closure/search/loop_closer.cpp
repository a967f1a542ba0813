#include "loop_closure/search/loop_closer.h"

#include "common/geometry/moments.h"
#include "loop_closure/search/particle_filter.h"
#include "loop_closure/search/piece_joining.h"
#include "loop_closure/verification/level_place.h"
#include "optimization/pose_graph/piece_layout.h"

namespace packmap {
namespace {

bool is_two_dimensional(const Submap& submap) {
  constexpr double kRounding = 1e-3;
  Matrix3d scatter = Matrix3d::Zero();
  for (const Surfel& surfel : submap.surfels) {
    for (const Vector3f& vector : {surfel.position, surfel.normal})
      scatter += vector.cast<double>() * vector.cast<double>().transpose();
  }
  return principal_axes(scatter).values[0] <=
         square(kRounding) * static_cast<double>(submap.surfels.size());
}

/// A level laser drifts several times farther than a rig that maps in space. So its limits change
/// in proportion to the options.
LevelLoopOptions in_plan(const LoopSearchOptions& options) {
  const double factor = options.max_drift / LoopSearchOptions().max_drift;
  const double turn_factor = options.max_drift_rad / LoopSearchOptions().max_drift_rad;
  LevelLoopOptions level;
  level.widest_search *= factor;
  level.widest_search_rad = std::min(turn_factor * level.widest_search_rad, kPi);
  level.max_drift_per_submap *= std::max(factor, 1.0);
  level.search_sigmas *= std::max({factor, turn_factor, 1.0});
  return level;
}

}  // namespace

bool are_two_dimensional(std::span<const Submap> submaps) {
  return !submaps.empty() && std::ranges::all_of(submaps, is_two_dimensional);
}

ClosedLoops close_loops(const Odometry& odometry, std::span<const Submap> submaps,
                        std::span<const ManualLoop> manual, std::span<const StoreyVisit> storeys,
                        const LoopSearchOptions& options, const Progress& progress,
                        const FixEvidence& fixes) {
  const bool is_2d = are_two_dimensional(submaps);
  std::vector<Loop> joins = join_pieces(odometry, submaps, {odometry.trajectory, manual, storeys},
                                        is_2d ? match_in_plan : match_in_space);
  const LoopRules by_fixes(odometry.trajectory, manual, storeys, {}, fixes.anchors);
  std::erase_if(joins, [&](const Loop& join) { return by_fixes.contradicts_fixes(join); });
  const PieceLayout layout = lay_out_pieces(odometry, joins, fixes.joins);
  const LoopRules rules(layout.odometry.trajectory, manual, storeys, layout.pieces, fixes.anchors);
  std::vector<Loop> loops =
      is_2d ? find_level_loops(layout.odometry, submaps, rules, progress, in_plan(options))
            : find_loops(layout.odometry, submaps, rules, options, progress);
  for (Loop& loop : loops) {
    if (loop.status == LoopStatus::kAccepted && rules.contradicts_fixes(loop))
      loop.status = LoopStatus::kInconsistent;
  }
  // The search has added the user's own.
  std::ranges::copy_if(joins, std::back_inserter(loops), std::not_fn(&Loop::manual));
  return {std::move(loops), layout.odometry.trajectory};
}

}  // namespace packmap
