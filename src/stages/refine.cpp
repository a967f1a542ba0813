#include <fmt/format.h>

#include "formats/feature_files.h"
#include "formats/loop_files.h"
#include "formats/rig_file.h"
#include "formats/trajectory_files.h"
#include "stages/mapping_inputs.h"
#include "stages/plane_list.h"
#include "stages/rig_report.h"

namespace packmap {
namespace {

constexpr double kReopenedLoopGap = 0.15;

/// Why the result is not to be preferred to the graph's; empty if it is.
std::string reason_to_discard(const Refinement& result, const Trajectory& before,
                              const Trajectory& after, const std::vector<Loop>& loops) {
  if (!result.converged) return fmt::format("did not converge in {} rounds", result.rounds);
  if (result.misfit_after > result.misfit_before) return "made the surfaces thicker";
  const auto reopened = [&](const Loop& loop) {
    return loop_gap(loop, after) > loop_gap(loop, before) + kReopenedLoopGap;
  };
  // A single loop may itself be off, if the odometry bent its submaps.
  return 3 * std::ranges::count_if(loops, reopened) > std::ssize(loops) ? "opened the loops again"
                                                                        : "";
}

void report_refinement(const Refinement& result, StageRun& run) {
  run.counts().update({{"converged", result.converged},
                       {"rounds", result.rounds},
                       {"planes", result.model.surfaces.size()},
                       {"merged_planes", result.merged_surfaces},
                       {"loops_by_merging", result.loops_by_merging},
                       {"bow_m", result.bend_sigma},
                       {"misfit_before", result.misfit_before},
                       {"misfit_after", result.misfit_after}});
}

}  // namespace

StageReport run_refine(const Folder& work, const RefineOptions& options,
                       const RunControl& control) {
  StageRun run("refine", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path optimized = run.input(work_file::kOptimized);
  const Path loop_file = run.input(work_file::kLoops);
  const Path details = run.input(work_file::kOdometryDetails);
  const Rig given = read_mapping_rig(run.input(work_file::kInitialRig));
  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  if (const auto report = run.unchanged()) return *report;

  const Trajectory start = read_tum(optimized);
  const std::vector<Loop> loops = read_accepted_loops(loop_file, start.span());
  const SegmentLog scans = read_segments(details / work_file::kSegments);
  const std::vector<ImuSample> imu = Log(log_folder, rig).read_imu();
  const Refinement result = refine(
      {start, scans, imu, rig, given},
      {from_seconds(options.knot_spacing_s), options.max_rounds, options.keep_rig}, run.progress());
  const Trajectory refined = result.model.path.sample(start.span());
  report_refinement(result, run);

  if (const std::string reason = reason_to_discard(result, start, refined, loops);
      !reason.empty()) {
    run.warn(fmt::format(
        "the adjustment {}, so the pose graph's path and the calibrated rig are kept", reason));
    write_file(run.output(work_file::kTrajectory), read_file(optimized));
    write_file(run.output(work_file::kRig), format_rig(rig));
    write_plane_list(run.output(work_file::kPlanes), result.first_surfaces);
    return run.commit();
  }
  run.note(
      fmt::format("{} planes, settled in {} rounds", result.model.surfaces.size(), result.rounds));
  write_tum(run.output(work_file::kTrajectory), refined);
  write_estimated_rig(given, result.model.rig, result.lasers, work_file::kRig, run);
  write_plane_list(run.output(work_file::kPlanes), result.model.surfaces);
  return run.commit();
}

}  // namespace packmap
