#include "calibration/self/calibration.h"
#include "calibration/self/rig_watch.h"
#include "calibration/self/sweep_choice.h"
#include "common/base/text.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "odometry/elevators/lift_rides.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/rig_report.h"

#include <fmt/format.h>

namespace packmap {
namespace {

// In seconds. A failure to calibrate on a smaller remnant of a walk says nothing of the rig.
constexpr double kShortestCalibration = 15;

void check_guessed_point_times(const Log& log, std::span<const ImuSample> imu, Rig& rig,
                               StageRun& run) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    Scanner& lidar = rig.scanners[i];
    const bool are_guessed = log.scanner(i).info().corrections.delay_scale != 1;
    if (!are_guessed || lidar.sweep_time == 0 || !fits_better_rigid(log, imu, rig, i)) continue;
    lidar.sweep_time = 0;
    run.note("the order of the points of '" + lidar.name +
             "' does not tell their times, so each scan is taken as rigid");
  }
}

StageReport keep(const Rig& given, StageRun& run) {
  write_rig(run.output(work_file::kCalibratedRig), given);
  write_rig(run.output(work_file::kPriorRig), given);
  return run.commit();
}

}  // namespace

StageReport run_calibrate(const Path& work, const CalibrateOptions& options,
                          const RunControl& control) {
  StageRun run("calibrate", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path tracks = run.input(work_file::kTracks);
  const Path storeys = run.input(work_file::kStoreys);
  const Path pieces = run.input(work_file::kPieces);
  Rig given = read_mapping_rig(run.input(work_file::kInitialRig));
  if (const auto report = run.unchanged()) return *report;

  const Log log(log_folder, given);
  given = without_foreign_changes(given, log.scan_span());
  const std::vector<ImuSample> imu =
      LiftRides(read_storey_visits(storeys), log.read_imu()).as_if_still(log.read_imu());
  if (!options.keep_rig) check_guessed_point_times(log, imu, given, run);
  if (options.keep_rig || !given.imu) {
    run.note(options.keep_rig ? "the rig is kept as given"
                              : "without an IMU, the rig is kept as given");
    return keep(given, run);
  }
  const TimeRange whole = longest_piece_with_imu(pieces, log, imu);
  if (whole.seconds() < std::min(kShortestCalibration, log.scan_span().seconds() / 3)) {
    run.warn(
        fmt::format("the scanners and the IMU work together for only {:.0f} s at a time, so the "
                    "rig is kept as given",
                    whole.seconds()));
    return keep(given, run);
  }
  const Time start = log.scan_span().begin;
  const CalibrationInput input{log, imu, given, whole, read_tracks(tracks)};
  const Calibration found = calibrate(input, run.progress().part(0, 0.6));
  for (const TimeRange window : found.windows)
    run.note("used " + format_range(window, start) + " of the walk");
  const Rig rig = with_changes(found, input, run.progress().part(0.6, 1));

  write_estimated_rig(given, rig, found.scanners, found.cameras, work_file::kCalibratedRig, run);
  write_rig(run.output(work_file::kPriorRig), found.prior);
  report_extrinsic_changes(rig, start, run);
  return run.commit();
}

}  // namespace packmap
