#include <fmt/format.h>

#include "common/base/parallel.h"
#include "common/base/text.h"
#include "common/geometry/walked_distance.h"
#include "io/tables/fault_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "odometry/elevators/lift_rides.h"
#include "odometry/frozen_scans.h"
#include "odometry/piece_tracking.h"
#include "odometry/tracked_walk.h"
#include "pipeline/stages/fault_report.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/quick_look.h"
#include "pipeline/stages/tracking_checks.h"
#include "pipeline/work/stage_run.h"
#include "sensors/sound_scans.h"

namespace packmap {
namespace {

/// Between two pauses of the recording.
void track_stretch(const FrontEnd& front_end, const OdometryOptions& options,
                   const Recorded& recorded, TimeRange range, TrackedWalk& walk, StageRun& run) {
  const TimeRange whole = recorded.scans.scan_span();
  const Progress progress = progress_of(range, whole, run.progress());
  Observations seen = observe(recorded.scans, recorded.frames, recorded.rig, range,
                              front_end.extras(), progress.part(0, 0.3));
  if (options.quick) thin_near_sweeps(seen.sweeps, recorded.rig);
  const std::vector<SensorFault> frozen = remove_frozen_scans(seen, recorded.imu);
  const SoundScans sound(recorded.scans, frozen);
  std::vector<Odometry> pieces = track_in_pieces(
      front_end, {sound, recorded.rig, recorded.imu, recorded.wheels, recorded.frames},
      {range, seen}, progress.part(0.3, 0.9));
  if (pieces.empty()) {
    return run.warn("the sensors that this method follows are silent, so nothing is mapped from " +
                    format_range(range, whole.begin));
  }
  if (!is_usable(pieces[0])) walk.failure = std::move(std::exchange(pieces, {})[0]);
  warn_of_losses(pieces, range, whole.begin, run);
  for (Odometry& piece : pieces)
    add_piece(std::move(piece), seen, recorded.rig, walk, progress.part(0.9, 1));
  std::ranges::copy(frozen, std::back_inserter(walk.odometry.faults));
  walk.odometry.faults = merged_faults(std::move(walk.odometry.faults));
}

/// 0 if it was not measured.
double read_bow(const Path& surfaces) {
  const Json bow = read_json(surfaces, 1).value("bow_m", Json());
  return bow.is_number() ? bow.get<double>() : 0;
}

void ride_lifts(const LiftRides& lifts, Odometry& odometry, SegmentLog& scans, StageRun& run) {
  for (const auto& [range, rise] : lifts.add_rides(odometry, scans)) {
    run.note(
        fmt::format("the barometer shows a change of {:+.1f} m that the scanners did not see, as "
                    "in a lift, from {}",
                    rise, format_range(range, odometry.trajectory.span().begin)));
  }
}

/// Returns the folder of the details.
Path write_walk(const TrackedWalk& walk, StageRun& run) {
  const Odometry& odometry = walk.odometry;
  const Path path = run.output(work_file::kOdometry);
  Path details = run.output_folder(work_file::kOdometryDetails);
  const auto write_tables = [&] {
    write_tum(path, odometry.trajectory);
    write_covariances(details / work_file::kCovariances, odometry.covariances);
    write_unconstrained_stretches(details / work_file::kUnconstrainedStretches,
                                  odometry.unconstrained_stretches);
    write_time_ranges(details / work_file::kBreaks, odometry.breaks);
    write_faults(details / work_file::kFaults, odometry.faults);
  };
  run_both(write_tables, [&] { write_segments(details / work_file::kSegments, walk.scans); });
  return details;
}

}  // namespace

StageReport run_odometry(const Path& work, const OdometryOptions& options,
                         const RunControl& control) {
  StageRun run("odometry", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path tracks = run.input(work_file::kTracks);
  const Path storeys = run.input(work_file::kStoreys);
  const Path piece_list = run.input(work_file::kPieces);
  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  const std::optional<Path> surfaces = run.newer_input(work_file::kSurfaces);
  if (const auto report = run.unchanged()) return *report;

  const Log log = open_log(log_folder, rig, options.quick, kQuickTracking);
  const LiftRides lifts(read_storey_visits(storeys), log.read_imu());
  const std::vector<ImuSample> imu = lifts.as_if_still(log.read_imu());
  FrontEndChoice choice = choose_front_end(options, rig, imu, run);
  if (surfaces) choice.bend_sigma = read_bow(*surfaces);
  const std::unique_ptr<FrontEnd> front_end = make_front_end(choice);
  const std::vector<WheelOdometry> wheels = log.read_wheels();
  const FrameLog frames = read_tracks_of(rig, tracks);
  common_span(log, imu);
  TrackedWalk walk;
  for (const TimeRange range : read_time_ranges(piece_list))
    track_stretch(*front_end, options, {log, rig, imu, wheels, frames}, range, walk, run);
  auto& [odometry, scans, failure] = walk;
  if (odometry.trajectory.poses().empty()) refuse_walk(*front_end, failure, rig, run);
  check_tracking(*front_end, odometry, rig, run);
  ride_lifts(lifts, odometry, scans, run);

  const Path details = write_walk(walk, run);
  write_front_end(details, choice, front_end->knows_gravity(rig));
  const double metres = WalkedDistance(odometry.trajectory).total();
  run.counts()["poses"] = odometry.trajectory.poses().size();
  run.counts()["walked_m"] = metres;
  run.note(fmt::format("{:.1f} m walked", metres));
  warn_of_faults(odometry, rig, log.scan_span().begin, run);
  warn_of_degeneracy(odometry, rig, run);
  warn_of_darkness(frames, rig, odometry.trajectory, run);
  return run.commit();
}

}  // namespace packmap
