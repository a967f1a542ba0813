#include "calibration/self/calibration.h"
#include "calibration/self/rig_watch.h"
#include "common/base/text.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "odometry/elevators/lift_rides.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/rig_report.h"
#include "pipeline/stages/screening_report.h"

#include <fmt/format.h>

namespace packmap {
namespace {

// In seconds. A failure to calibrate on a smaller remnant of a walk says nothing of the rig.
constexpr double kShortestCalibration = 15;
// In seconds. No front end has a map yet after this time.
constexpr double kShortestRecording = 1;

void refuse_if_too_short(TimeRange scans) {
  if (scans.seconds() >= kShortestRecording) return;
  throw DataError(fmt::format(
      "the recording is too short: it holds {:.1f} s of scans. Record half a minute or more",
      scans.seconds()));
}

StageReport keep(const Rig& given, StageRun& run) {
  write_rig(run.output(work_file::kCalibratedRig), given);
  write_rig(run.output(work_file::kPriorRig), given);
  write_json(run.output(work_file::kSurfaces), {{"format", 1}, {"bow_m", nullptr}});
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

  const Log recorded(log_folder, given);
  refuse_if_too_short(recorded.scan_span());
  given = without_foreign_changes(given, recorded.scan_span());
  const std::vector<ImuSample> imu =
      LiftRides(read_storey_visits(storeys), recorded.read_imu()).as_if_still(recorded.read_imu());
  if (!options.keep_rig) measure_sensors(recorded, imu, given, run);
  // The rig now tells the points' times.
  const Log log(log_folder, given);
  if (options.keep_rig || !given.imu) {
    run.note(options.keep_rig ? "the rig is kept as given"
                              : "without an IMU, the mountings are kept as given");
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
  const FrameLog frames = read_tracks_of(given, tracks);
  const Screening screening = screen_rig({log, imu, given, whole, frames});
  const CalibrationInput input{log, imu, screening.rig, whole, frames, screening.misreadings};
  bool is_steady = false;
  const Calibration found = calibrate(
      input, run.progress().part(0, 0.3), options.quick ? Windows::kFirst : Windows::kUntilSure,
      [&](const Calibration& first) {
        is_steady = shows_a_steady_rig(first, input, run.progress().part(0.3, 0.9));
      });
  report_screening(screening, found, run);
  for (const TimeRange window : found.windows)
    run.note("used " + format_range(window, start) + " of the walk");
  const Rig rig = options.quick || is_steady
                      ? found.rig
                      : with_changes(found, input, run.progress().part(0.9, 1));

  write_estimated_rig(found.misreading.empty() ? screening.rig : found.prior, rig, found.scanners,
                      found.cameras, work_file::kCalibratedRig, run);
  write_rig(run.output(work_file::kPriorRig), found.prior);
  write_json(run.output(work_file::kSurfaces),
             {{"format", 1}, {"bow_m", found.bend_sigma ? Json(*found.bend_sigma) : Json()}});
  report_extrinsic_changes(rig, start, run);
  return run.commit();
}

}  // namespace packmap
