#include <fmt/format.h>

#include "calibration/self/calibration.h"
#include "common/geometry/path_bending.h"
#include "common/geometry/pieces.h"
#include "common/results/spread_draws.h"
#include "io/rig/rig_file.h"
#include "io/tables/evidence_files.h"
#include "io/tables/fault_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "optimization/batch/refinement_policy.h"
#include "optimization/batch/sharpening.h"
#include "optimization/pose_graph/graph_spread.h"
#include "optimization/pose_graph/piece_layout.h"
#include "pipeline/stages/control_report.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/plane_list.h"
#include "pipeline/stages/rig_report.h"
#include "sensors/extrinsic_change.h"
#include "sensors/sound_scans.h"

namespace packmap {
namespace {

void mark_as_quick(StageRun& run) {
  run.counts()["quick"] = true;
  run.warn(
      "this is a quick look: its path is not adjusted, so run it again without --quick before you "
      "hand it over",
      Concern::kHarmless);
}

std::string describe_rejection(Rejection rejection, const Refinement& result) {
  if (rejection == Rejection::kNotConverged)
    return fmt::format("did not converge in {} rounds", result.rounds);
  return rejection == Rejection::kThickerSurfaces ? "made the surfaces thicker"
                                                  : "opened the loops again";
}

/// A calibrated rig that the user has edited may no longer go with the stored prior.
Rig read_prior(const Rig& calibrated, StageRun& run) {
  const std::optional<Path> stored = run.newer_input(work_file::kPriorRig);
  if (stored && !run.is_edited(work_file::kCalibratedRig)) {
    Rig prior = read_mapping_rig(*stored);
    if (prior.scanners.size() == calibrated.scanners.size() &&
        prior.cameras.size() == calibrated.cameras.size())
      return prior;
  }
  return without_plain_errors(read_mapping_rig(run.input(work_file::kInitialRig)), calibrated);
}

/// Where none is stored, it is what moved the first pose.
SiteFrame frame_of_graph(const std::optional<Path>& stored, const Path& odometry,
                         const Trajectory& optimized) {
  if (stored) return SiteFrame::from_json(read_json(*stored, 1));
  SiteFrame frame;
  frame.site_from_path = level_move(read_tum(odometry).at(optimized.span().begin),
                                    optimized.poses()[0].world_from_body);
  return frame;
}

SiteInputs site_inputs(const std::optional<Path>& site_transform, StageRun& run) {
  const std::vector<WalkPiece> pieces = read_walk_pieces(run.input(work_file::kPartList));
  const std::optional<Path> picks = run.newer_input(work_file::kPicks);
  SiteInputs inputs{
      .control_file =
          count_parts(pieces) == 1 ? run.optional_input(work_file::kControlPoints) : std::nullopt,
      .picks = picks ? read_picks(*picks) : std::vector<Pick>(),
      .submaps =
          [work = run.folder()] { return read_submaps(finished_file(work, work_file::kSubmaps)); },
      .fixes = read_earth_fixes(run),
      .crs = site_transform ? read_json(*site_transform, 1).value("wanted_crs", "") : ""};
  if (inputs.fixes) keep_largest_part(pieces, inputs.fixes->receiver);
  return inputs;
}

void report_refinement(const Refinement& result, StageRun& run) {
  run.counts().update({{"converged", result.converged},
                       {"rounds", result.rounds},
                       {"planes", result.model.surfaces.size()},
                       {"surfels", result.surfels},
                       {"merged_planes", result.merged_surfaces},
                       {"loops_by_merging", result.loops_by_merging},
                       {"bow_m", result.bend_sigma},
                       {"misfit_before", result.misfit_before},
                       {"misfit_after", result.misfit_after},
                       {"track_error_px", result.track_error_after}});
}

RefinementOptions refinement_options(const RefineOptions& options, const RefinementInput& input) {
  return {.knot_spacing = knot_spacing_for(input),
          .max_rounds = options.max_rounds,
          .keep_rig = options.keep_rig,
          .measures_spread = true};
}

/// What the stage delivers, in the walk's own frame.
struct Outcome {
  Trajectory path;
  Refinement refinement;
  std::optional<Rejection> rejection;
  /// The adjustment that is pulled onto control points or fixes. Its rig takes on their errors, so
  /// it serves this job alone.
  std::optional<Refinement> pulled;

  [[nodiscard]] const Refinement& last() const { return pulled ? *pulled : refinement; }
};

Outcome adjust(const RefinementInput& input, const RefineOptions& options,
               const std::vector<Loop>& loops, const Progress& progress) {
  Refinement result = refine(input, refinement_options(options, input), progress);
  const Trajectory path = refined_path(result.model, input);
  const std::optional<Rejection> rejection =
      reason_to_reject(result, input.trajectory, path, loops);
  return {rejection ? input.trajectory : path, std::move(result), rejection};
}

Trajectory sharpened(const PosedScans& posed, size_t level_laser, StageRun& run) {
  const std::vector<LevelScan> scans = level_scans(posed, level_laser);
  if (scans.empty()) return posed.trajectory;
  const Sharpening result = sharpen(scans, run.progress().part(0, 0.3));
  run.note(fmt::format("the level scans lie {:.1f} mm from their walls, from {:.1f} mm",
                       1000 * result.rms_after, 1000 * result.rms_before));
  return bent_through(posed.trajectory, scans, result.poses);
}

/// Only finds the planes: for a quick look, and for a level laser alone, which tells nothing more
/// to an adjustment in space.
Outcome with_walls(const RefinementInput& input, const RefineOptions& options) {
  RefinementOptions only_look = refinement_options(options, input);
  only_look.max_rounds = 0;
  Refinement result = refine(input, only_look);
  result.converged = true;
  return {input.trajectory, std::move(result)};
}

/// The free result comes first, since it is the cloud in which points were picked, and since it
/// shows small typing errors and wrong fixes. This second adjustment then bends it onto the rest.
/// Surveyed points may change the rig. Fixes are too slow for that, and only set its scale.
void pull_onto_site(const Georeference& site, const RefinementInput& input, RefineOptions options,
                    Outcome& outcome, StageRun& run) {
  Rig rig = outcome.refinement.model.rig;
  Trajectory start = outcome.path;
  if (site.fixes && !site.has_control()) {
    if (!options.keep_rig && site.fixes->scale != 1) rescale(site.fixes->scale, start, rig);
    options.keep_rig = true;
  }
  Refinement pulled = refine({.trajectory = start,
                              .scans = input.scans,
                              .imu = input.imu,
                              .rig = rig,
                              .given_rig = input.given_rig,
                              .frames = input.frames,
                              .anchors = site.anchors,
                              .breaks = input.breaks,
                              .faults = input.faults,
                              .sweeps = input.sweeps},
                             refinement_options(options, input), run.progress().part(0.5, 1));
  if (!pulled.converged) {
    run.warn(
        "the adjustment did not converge with the control points and fixes, so the map is only "
        "turned and shifted onto them");
    return;
  }
  outcome.path = refined_path(pulled.model, input);
  outcome.pulled = std::move(pulled);
}

/// The adjustment's own, or else that of the pose graph whose path is delivered.
PathSpread spread_of_outcome(const Outcome& outcome, const Odometry& chained,
                             std::span<const Loop> loops) {
  if (!outcome.rejection && !outcome.last().spread.places.empty()) return outcome.last().spread;
  const PieceLayout layout = lay_out_pieces(chained, loops);
  return spread_in(solve_walk(layout.odometry, loops), places_along(outcome.path, chained.breaks));
}

void write_spread(PathSpread spread, const Trajectory& path, StageRun& run) {
  for (PlaceSpread& place : spread.places) place.position = path.at(place.time).translation;
  write_path_spread(run.output(work_file::kSpread), spread);
}

/// Returns the path as it is delivered.
Trajectory write_outcome(const Outcome& outcome, const Georeference& site,
                         const RefinementInput& input, StageRun& run) {
  const Refinement& result = outcome.last();
  Trajectory path = site.frame.deliver(outcome.path);
  if (outcome.rejection && site.anchors.empty()) {
    write_file(run.output(work_file::kTrajectory),
               read_file(run.folder() / work_file::kOptimized.name));
  } else {
    write_tum(run.output(work_file::kTrajectory), path);
  }
  report_refinement(result, run);
  write_json(run.output(work_file::kControl), report_control(site, outcome.path, run));
  if (outcome.pulled) {
    write_rig(run.output(work_file::kJobRig), result.model.rig);
  } else {
    run.withdraw(work_file::kJobRig);
  }
  run.counts()["kept_graph"] = outcome.rejection.has_value();
  if (outcome.rejection) {
    run.warn(
        fmt::format("the adjustment {}, so the pose graph's path and the calibrated rig are kept",
                    describe_rejection(*outcome.rejection, result)));

    write_rig(run.output(work_file::kRig), input.rig);
    write_plane_list(run.output(work_file::kPlanes), result.first_surfaces, site.frame, {});
    return path;
  }
  run.note(
      fmt::format("{} planes{}{}", result.model.surfaces.size(),
                  result.surfels > 0 ? fmt::format(" and {} curved patches", result.surfels) : "",
                  result.rounds > 0 ? fmt::format(", settled in {} rounds", result.rounds) : ""));
  const Refinement& free = outcome.refinement;
  write_estimated_rig(input.given_rig, free.model.rig, free.scanners, free.cameras, work_file::kRig,
                      run);
  report_extrinsic_changes(free.model.rig, path.span().begin, run);
  write_plane_list(run.output(work_file::kPlanes), result.model.surfaces, site.frame,
                   result.residuals_by_second);
  return path;
}

}  // namespace

StageReport run_refine(const Path& work, const RefineOptions& options, const RunControl& control) {
  StageRun run("refine", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path optimized = run.input(work_file::kOptimized);
  const Path loop_file = run.input(work_file::kLoops);
  const Path odometry = run.input(work_file::kOdometry);
  const Path details = run.input(work_file::kOdometryDetails);
  const Path tracks = run.input(work_file::kTracks);

  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  const Rig given = read_prior(rig, run);
  const std::optional<Path> site_transform = run.newer_input(work_file::kSiteTransform);
  const SiteInputs ties = site_inputs(site_transform, run);
  if (const auto report = run.unchanged()) return *report;
  if (options.quick) mark_as_quick(run);

  Trajectory start = read_tum(optimized);
  const bool is_on_a_site = ties.control_file || ties.fixes;
  if (is_on_a_site) start = frame_of_graph(site_transform, odometry, start).recover(start);
  const std::vector<Loop> loops = read_accepted_loops(loop_file, start.span());
  const SegmentLog scans = read_segments(details / work_file::kSegments);
  const Log log(log_folder, rig);
  const std::vector<ImuSample> imu = log.read_imu();
  const FrontEndChoice front_end = read_front_end(details);
  if (front_end.is_planar() && !options.quick)
    start = sharpened({log, rig, start}, front_end.level_laser.value_or(0), run);
  const bool keeps_path = options.quick || (front_end.is_planar() && rig.scanners.size() == 1);
  const FrameLog frames = read_tracks_of(rig, tracks);
  const std::vector<TimeRange> breaks = read_time_ranges(details / work_file::kBreaks);
  const std::vector<SensorFault> faults = read_faults(details / work_file::kFaults);
  const SoundScans sound(log, faults);
  const RefinementInput input{.trajectory = start,
                              .scans = scans,
                              .imu = imu,
                              .rig = rig,
                              .given_rig = given,
                              .frames = frames,
                              .breaks = breaks,
                              .faults = faults,
                              .sweeps = dense_sweeps(sound, rig)};
  Outcome outcome =
      keeps_path ? with_walls(input, options)
                 : adjust(input, options, loops, run.progress().part(0, is_on_a_site ? 0.5 : 1));

  const Odometry chained = read_odometry(odometry, details);
  const Georeference site = georeference(
      {.trajectory = outcome.path,
       .covariances = chained.covariances,
       .breaks = breaks,
       .knows_gravity = chained.knows_gravity},
      ties, outcome.rejection || options.quick ? kGraphControlTolerance : kRefinedControlTolerance);
  if (!site.anchors.empty() && !outcome.rejection && !keeps_path)
    pull_onto_site(site, input, options, outcome, run);
  write_spread(spread_of_outcome(outcome, chained, loops), write_outcome(outcome, site, input, run),
               run);
  return run.commit();
}

}  // namespace packmap
