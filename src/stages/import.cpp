#include <fmt/format.h>

#include "formats/rig_file.h"
#include "formats/table.h"
#include "intake/rig_topics.h"
#include "stages/recording_input.h"
#include "stages/stage_run.h"

namespace packmap {
namespace {

void warn_of_unused_sensors(const Rig& rig, StageRun& run) {
  const auto warn = [&](std::string_view kind, const MountedSensor& sensor) {
    run.warn(
        fmt::format("the {} '{}' is left out: no stage uses {}s yet", kind, sensor.name, kind));
  };
  for (const Camera& camera : rig.cameras) warn("camera", camera);
}

/// All that the rig's files say, wherever they lie and whichever others they name.
std::string describe(const RigSource& source) {
  std::string text =
      format_rig(source.whole.value_or(Rig{.imu = source.imu, .cameras = source.cameras}));
  for (const FrameLink& link : source.links)
    text += fmt::format("{} {} {}\n", link.parent, link.child,
                        format_pose(link.parent_from_child, ' '));
  return text;
}

/// Its files would count as part of the recording, which would then never be unchanged.
void refuse_work_within(const Path& recording, const Path& work) {
  const Path relative = weakly_canonical(absolute(work)).lexically_relative(canonical(recording));
  if (!is_directory(recording) || *relative.begin() == "..") return;
  throw InputError(fmt::format("{}: the work folder lies within the recording; name one outside it",
                               work.string()));
}

void refuse_rig_that_is_a_result(const Path& rig, const Path& work) {
  for (const WorkFile& result :
       {work_file::kInitialRig, work_file::kCalibratedRig, work_file::kRig}) {
    std::error_code ignored;
    if (!equivalent(rig, work / result.name, ignored)) continue;
    throw InputError(
        fmt::format("{}: the stage {} would write over this rig; keep it outside the work folder",
                    rig.string(), result.writer));
  }
}

void time_turning_sweeps(const Path& log_folder, Rig& rig) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    Scanner& laser = rig.scanners[i];
    if (laser.kind == ScannerKind::kTurningLaser && laser.sweep_time == 0)
      laser.sweep_time = Log(log_folder, rig).stated_sweep(i);
  }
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
  const RigSource source = find_rig_source(options.recording, options.rig);
  if (!exists(options.recording)) throw InputError(options.recording.string() + ": no such file");
  refuse_work_within(recording_root(options.recording), work);
  refuse_rig_that_is_a_result(options.rig, work);
  StageRun run("import", work, {}, control);
  run.outside_input("recording", recording_root(options.recording));
  run.stated_input("rig", describe(source));
  if (const auto report = run.unchanged()) return *report;

  const Path log_folder = run.output_folder(work_file::kLog);
  Intake intake(log_folder, [&](const Topic& topic) {
    return !source.whole || rig_uses(*source.whole, topic);
  });
  const std::string container = read_recording(options.recording, intake, run.progress());
  intake.finish();
  const DraftRig given = source.whole ? DraftRig{*source.whole} : draft_rig(intake, source);
  Rig rig = bind_rig(given.rig, intake, options.recording);
  time_turning_sweeps(log_folder, rig);

  write_file(run.output(work_file::kInitialRig), format_rig(rig));
  const double seconds = intake.span().value_or(TimeRange{{}, {}}).seconds();
  run.counts()["seconds"] = seconds;
  run.note(fmt::format("{}, {:.0f} s", container, seconds));
  report_intake(intake, run);
  for (const std::string& doubt : given.doubts) run.warn(doubt);
  warn_of_unused_sensors(given.rig, run);
  return run.commit();
}

}  // namespace packmap
