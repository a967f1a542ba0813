#include <fmt/format.h>

#include "formats/rig_file.h"
#include "intake/rig_topics.h"
#include "stages/stage_run.h"

namespace packmap {
namespace {

void warn_of_unused_sensors(const Rig& rig, StageRun& run) {
  const auto warn = [&](std::string_view kind, const MountedSensor& sensor) {
    run.warn(
        fmt::format("the {} '{}' is left out: no stage uses {}s yet", kind, sensor.name, kind));
  };
  for (const Scanner& lidar : rig.lidars) warn("3D lidar", lidar);
  for (const Camera& camera : rig.cameras) warn("camera", camera);
}

void report_intake(const Intake& intake, StageRun& run) {
  for (const auto& [name, record] : intake.topics()) {
    if (!record.stream) continue;
    run.counts()["messages"][name] = record.stream->stamps().size();
    for (const auto& [repair, count] : record.stream->repairs().counts()) {
      run.counts()["repairs"][name][std::string(name_of(repair))] = count;
    }
  }
  for (const std::string& repair : intake.repair_notes()) run.note("repaired " + repair);
  for (const std::string& warning : intake.warnings()) run.warn(warning);
}

}  // namespace

StageReport run_import(const Folder& work, const ImportOptions& options,
                       const RunControl& control) {
  if (options.rig.empty()) throw InputError("import needs a rig: give --rig FILE");
  const Rig given = read_rig(options.rig);
  StageRun run("import", work, {}, control);
  run.outside_input("recording", options.recording);
  run.outside_input("rig", options.rig);
  if (const auto report = run.unchanged()) return *report;

  Intake intake(run.output_folder(work_file::kLog),
                [&](const Topic& topic) { return rig_uses(given, topic); });
  const std::string container = read_recording(options.recording, intake, run.progress());
  intake.finish();
  const Rig rig = bind_rig(given, intake, options.recording);

  write_file(run.output(work_file::kInitialRig), format_rig(rig));
  const double seconds = intake.span().value_or(TimeRange{{}, {}}).seconds();
  run.counts()["seconds"] = seconds;
  run.note(fmt::format("{:.0f} s from a {}", seconds, container));
  report_intake(intake, run);
  warn_of_unused_sensors(rig, run);
  return run.commit();
}

}  // namespace packmap
