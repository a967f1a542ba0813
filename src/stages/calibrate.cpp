#include "calibration/calibration.h"
#include "core/text.h"
#include "formats/rig_file.h"
#include "stages/mapping_inputs.h"
#include "stages/rig_report.h"

namespace packmap {

StageReport run_calibrate(const Folder& work, const CalibrateOptions& options,
                          const RunControl& control) {
  StageRun run("calibrate", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Rig given = read_mapping_rig(run.input(work_file::kInitialRig));
  if (const auto report = run.unchanged()) return *report;

  if (options.keep_rig || !given.imu) {
    run.note(options.keep_rig ? "the rig is kept as given"
                              : "without an IMU, the rig is kept as given");
    write_file(run.output(work_file::kCalibratedRig), format_rig(given));
    return run.commit();
  }
  const Log log(log_folder, given);
  const std::vector<ImuSample> imu = log.read_imu();
  const TimeRange whole = common_span(log, imu);
  const Calibration found =
      calibrate({log, imu, given, whole}, from_seconds(options.stretch_s), run.progress());

  run.note("used " + format_range(found.stretch, whole.begin) + " of the walk");
  write_estimated_rig(given, found.rig, found.lasers, work_file::kCalibratedRig, run);
  return run.commit();
}

}  // namespace packmap
