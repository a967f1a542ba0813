#include <fmt/format.h>

#include "common/base/text.h"
#include "common/geometry/walked_distance.h"
#include "io/tables/feature_files.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "loop_closure/search/loop_closer.h"
#include "optimization/georeferencing/fix_fit.h"
#include "optimization/pose_graph/piece_layout.h"
#include "pipeline/stages/fix_input.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

void doubt_forced_loops(const std::vector<Loop>& loops, const Trajectory& odometry, StageRun& run) {
  const WalkedDistance walked(odometry);
  for (const Loop& loop : loops) {
    const double gap = loop_gap(loop, odometry);
    const double metres = std::abs(walked.at(loop.time_b) - walked.at(loop.time_a));
    if (!loop.manual || loop.status != LoopStatus::kAccepted || gap < 0.5 + 0.05 * metres) continue;
    run.warn(fmt::format(
        "the manual loop from {} to {} bends {:.0f} m of path by {:.1f} m; are its times right?",
        format_seconds(loop.time_a), format_seconds(loop.time_b), metres, gap));
  }
}

void warn_of_idle_bans(std::span<const ManualLoop> manual, const std::vector<Loop>& loops,
                       const Trajectory& odometry, StageRun& run) {
  for (const ManualLoop& wish : manual) {
    if (wish.action != ManualLoop::Action::kForbid) continue;
    const LoopRules alone(odometry, std::span(&wish, 1), {});
    const auto is_hit = [&](const Loop& loop) {
      return alone.is_forbidden(loop.time_a, loop.time_b);
    };
    if (std::ranges::any_of(loops, is_hit)) continue;
    run.warn(fmt::format("no candidate in loops.csv lies near {} and {}, so forbidding that loop "
                         "changes nothing",
                         format_seconds(wish.time_a), format_seconds(wish.time_b)),
             Concern::kHarmless);
  }
}

/// Bends the odometry onto the fixes, so that the search starts near each revisit.
FixEvidence follow_fixes(Receiver receiver, Odometry& odometry) {
  PieceLayout layout = lay_out_pieces(odometry, {}, joins_by_fixes(odometry, receiver));
  keep_largest_part(layout.pieces, receiver);
  const std::optional<FixFit> fit = fit_fixes(layout.odometry, receiver);
  if (!fit) return {};
  layout.odometry.trajectory = bent_onto(layout.odometry, fit->anchors);
  odometry = layout.odometry;
  // Nothing bounds where a part without fixes lies.
  return {joins_by_fixes(odometry, receiver),
          count_parts(layout.pieces) == 1 ? fit->anchors : std::vector<Anchor>()};
}

void report_loops(const std::vector<Loop>& loops, StageRun& run) {
  std::map<std::string, size_t> counts{{"accepted", 0}};
  for (const Loop& loop : loops) {
    ++counts[std::string(name_of(loop.status))];
    if (!loop.manual || loop.status == LoopStatus::kAccepted) continue;
    run.warn(fmt::format(
        "the manual loop near {} and {} was refused as {}; give its pose to force it",
        format_seconds(loop.time_a), format_seconds(loop.time_b), name_of(loop.status)));
  }
  run.counts() = counts;
  run.note(fmt::format("{} of {} candidates accepted", counts["accepted"], loops.size()));
}

}  // namespace

StageReport run_loops(const Path& work, const LoopsOptions& options, const RunControl& control) {
  StageRun run("loops", work, values_of(options), control);
  const Path submaps = run.input(work_file::kSubmaps);
  const Path trajectory = run.input(work_file::kOdometry);
  const Path details = run.input(work_file::kOdometryDetails);
  const Path storeys = run.input(work_file::kStoreys);
  const std::optional<Path> manual_file = run.optional_input(work_file::kManualLoops);
  run.check_spelling(work_file::kManualLoops);
  const std::optional<EarthFixes> fixes = read_earth_fixes(run);
  if (const auto report = run.unchanged()) return *report;

  Odometry odometry = read_odometry(trajectory, details);
  const FixEvidence by_fixes = fixes ? follow_fixes(fixes->receiver, odometry) : FixEvidence();
  const std::vector<ManualLoop> manual =
      manual_file ? read_manual_loops(*manual_file, odometry.trajectory.span())
                  : std::vector<ManualLoop>();
  const std::vector<Submap> places = read_submaps(submaps);
  if (places.empty()) run.note("there are no submaps, so there is nothing to search");
  const auto [loops, joined] = close_loops(
      odometry, places, manual, read_storey_visits(storeys),
      {.max_drift = options.max_drift_m, .max_drift_rad = radians(options.max_drift_deg)},
      run.progress(), by_fixes);
  write_loops(run.output(work_file::kLoops), loops);
  report_loops(loops, run);
  // The particle filter lists no forbidden candidates.
  if (!are_two_dimensional(places)) warn_of_idle_bans(manual, loops, joined, run);
  doubt_forced_loops(loops, joined, run);
  return run.commit();
}

}  // namespace packmap
