#include <fmt/format.h>
#include <fmt/ranges.h>
#include <ranges>

#include "common/base/statistics.h"
#include "features/visual/log_tracking.h"
#include "features/visual/sight.h"
#include "io/files/table.h"
#include "io/intake/rig_topics.h"
#include "io/intake/silences.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "odometry/elevators/barometric_storeys.h"
#include "pipeline/stages/forecast.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/recording_input.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

constexpr double kRatioOfReading = 0.5;

void warn_of_missing_cameras(const Rig& given, const Rig& bound, StageRun& run) {
  for (const Camera& camera : given.cameras) {
    if (std::ranges::count(bound.cameras, camera.name, &Camera::name) > 0) continue;
    run.warn(fmt::format("the camera '{}' is left out: the recording has no topic {}", camera.name,
                         camera.topic),
             Concern::kHarmless);
  }
}

FrameLog track_cameras(const Path& log_folder, const Rig& rig, StageRun& run) {
  const Log log(log_folder, rig);
  FrameLog frames;
  for (size_t i = 0; i < rig.cameras.size(); ++i) {
    const std::string& name = rig.cameras[i].name;
    if (rig.cameras[i].is_depth_only() && has_lens(rig.cameras[i])) continue;
    if (!has_lens(rig.cameras[i])) {
      run.warn(fmt::format(
          "the camera '{}' has no intrinsics, so it is not used; give them in a rig", name));
      continue;
    }
    const Progress progress =
        run.progress()
            .part(kRatioOfReading, 1)
            .part(ratio_of(i, rig.cameras.size()), ratio_of(i + 1, rig.cameras.size()));
    CameraTracks tracks = track_camera(log, rig, i, progress);
    if (tracks.unreadable_images > 0)
      run.warn(fmt::format("{} images of '{}' cannot be read and are skipped ({})",
                           tracks.unreadable_images, name, tracks.first_failure));
    if (is_covered(tracks.frames)) {
      run.warn(
          fmt::format("the images of '{}' show nothing to track, so the run goes on without it; is "
                      "its lens covered?",
                      name));
      continue;
    }
    std::ranges::move(tracks.frames, std::back_inserter(frames));
  }
  std::ranges::stable_sort(frames, {}, &Frame::stamp);
  return frames;
}

/// All that the rig's files say, wherever they lie and whichever others they name.
std::string describe(const RigSource& source) {
  std::string text =
      format_rig(source.whole.value_or(Rig{.imu = source.imu, .cameras = source.cameras}));
  for (const FrameLink& link : source.links)
    text += fmt::format("{} {} {}\n", link.parent, link.child,
                        format_pose(link.parent_from_child, ' ') + link.joint);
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

void find_storeys_by_pressure(const Path& log_folder, const Rig& rig, StageRun& run) {
  const std::vector<StoreyVisit> visits =
      rig.barometer_topic ? find_storey_visits(Log(log_folder, rig).read_pressures())
                          : std::vector<StoreyVisit>();
  write_storey_visits(run.output(work_file::kStoreys), visits);
  if (visits.empty()) return;
  std::vector<int> storeys(visits.size());
  std::ranges::transform(visits, storeys.begin(), &StoreyVisit::storey);
  run.counts()["storeys"] = std::ranges::max(storeys);
  run.note(
      fmt::format("by the barometer, the walk visits storey {}", fmt::join(storeys, ", then ")));
}

/// Returns the times between the pieces.
std::vector<TimeRange> split_into_pieces(const Log& log, const Rig& rig, const FrameLog& frames,
                                         StageRun& run) {
  const bool is_empty = rig.scanners.empty() && rig.cameras.empty();
  const std::vector<TimeRange> pieces =
      is_empty ? std::vector<TimeRange>() : find_pieces(log, rig, frames);
  write_time_ranges(run.output(work_file::kPieces), pieces);
  std::vector<TimeRange> pauses;
  if (is_empty) return pauses;
  const TimeRange whole = log.scan_span();
  Time last = whole.begin;
  for (size_t i = 0; i <= pieces.size(); ++i) {
    const TimeRange gap{last, i < pieces.size() ? pieces[i].begin : whole.end};
    if (i < pieces.size()) last = pieces[i].end;
    if (gap.begin == gap.end) continue;
    pauses.push_back(gap);
    run.warn(
        fmt::format("the recording pauses or every sensor is blind, so nothing is mapped from {}{}",
                    format_range(gap, whole.begin),
                    i > 0 && i < pieces.size() ? ", and a new piece starts then" : ""),
        Concern::kDoubt, gap);
  }
  return pauses;
}

void report_intake(const Intake& intake, StageRun& run) {
  for (const auto& [name, record] : intake.topics()) {
    if (!record.stream) continue;
    run.counts()["messages"][name] = record.stream->ticks().size();
    for (const auto& [repair, count] : record.stream->repairs().counts()) {
      run.counts()["repairs"][name][std::string(name_of(repair))] = count;
    }
  }
  run.counts()["repair_notes"] = intake.repair_notes();
  for (const std::string& repair : intake.repair_notes()) run.note("repaired " + repair);
}

/// Only what a user may have expected in the map is named.
void report_draft(const DraftRig& draft, const Intake& intake, StageRun& run) {
  for (const auto& [name, reason] : draft.left_out) {
    const TopicRecord& record = intake.topics().at(name);
    if (record.topic.kind == SensorKind::kGnss && !draft.rig.gnss_topic) {
      run.note(
          fmt::format("{} holds GNSS fixes, but the rig names no receiver, so the results stay "
                      "local; 'packmap inspect' drafts the key gnss",
                      name));
    } else if (record.stream || holds_foreign_packets(record)) {
      run.note(fmt::format("{} is left out: {}", name, reason));
    }
  }
  for (const auto& [text, concern] : draft.doubts) run.warn(text, concern);
}

void leave_out_all(std::string_view names, Rig& rig) {
  for (const auto part : std::views::split(names, ',')) {
    const std::string name(trimmed(std::string_view(part.begin(), part.end())));
    if (!name.empty()) leave_out(name, rig);
  }
}

/// True if the recording will tell.
bool has_cameras(const RigSource& source) {
  return !source.whole || !source.whole->cameras.empty();
}

/// Of the last run. One by an earlier version counted no returns.
IntakeVolume stored_volume(const StageRun& run) {
  const Json counts =
      run.summary_of("import").value_or(Json::object()).value("counts", Json::object());
  return {.seconds = counts.value("seconds", 0.0), .returns = counts.value("returns", uint64_t{0})};
}

/// The rig counts by its content, and an option at its default as if it did not exist. So a folder
/// that an earlier version made is unchanged.
OptionValues chosen_values(const ImportOptions& options) {
  if (options.end_s > 0 && options.end_s <= options.begin_s)
    throw InputError("begin_s must be below end_s");
  const OptionValues usual = values_of(ImportOptions{.rig = options.rig});
  OptionValues values = values_of(options);
  std::erase_if(values, [&](const auto& value) { return std::ranges::count(usual, value) > 0; });
  return values;
}

}  // namespace

StageReport run_import(const Path& recording, const Path& work, const ImportOptions& options,
                       const RunControl& control) {
  RigSource source = find_rig_source(recording, options.rig);
  if (source.whole) leave_out_all(options.without, *source.whole);
  if (!exists(recording)) throw InputError(recording.string() + ": no such file");
  refuse_work_within(recording_root(recording), work);
  refuse_rig_that_is_a_result(options.rig, work);
  StageRun run("import", work, chosen_values(options), control);
  run.outside_input("recording", recording_root(recording));
  run.stated_input("rig", describe(source));
  const Forecaster forecaster(work, options, control);
  if (const auto report = run.unchanged()) {
    forecaster.conclude(stored_volume(run), read_rig(work / work_file::kInitialRig.name));
    return *report;
  }

  const Path log_folder = run.output_folder(work_file::kLog);
  Intake intake(log_folder, [&](const Topic& topic) {
    return source.whole ? rig_uses(*source.whole, topic) : topic.kind != SensorKind::kGnss;
  });
  const std::string container = read_recording(
      recording, intake,
      forecaster.watching(recording_root(recording), intake, source.whole.value_or(Rig()),
                          run.progress().part(0, has_cameras(source) ? kRatioOfReading : 1)));
  intake.finish({options.begin_s, options.end_s});
  DraftRig given = draft_rig(intake, source);
  if (!source.whole) leave_out_all(options.without, given.rig);
  intake.report_only([&](const Topic& topic) { return rig_uses(given.rig, topic); });
  Rig rig = bind_rig(given.rig, intake, recording);
  time_turning_sweeps(log_folder, rig);

  write_rig(run.output(work_file::kInitialRig), rig);
  const double seconds = intake.span().value_or(TimeRange{{}, {}}).seconds();
  const uint64_t returns = count_returns(intake, rig);
  forecaster.conclude({.seconds = seconds, .returns = returns}, rig);
  run.counts().update({{"seconds", seconds}, {"returns", returns}});
  run.note(fmt::format("{}, {:.0f} s", container, seconds));
  report_intake(intake, run);
  report_draft(given, intake, run);
  warn_of_missing_cameras(given.rig, rig, run);
  find_storeys_by_pressure(log_folder, rig, run);
  const FrameLog frames = track_cameras(log_folder, rig, run);
  write_tracks(run.output(work_file::kTracks), frames);
  const std::vector<TimeRange> pauses = split_into_pieces(Log(log_folder, rig), rig, frames, run);
  for (const auto& [text, concern] : intake.warnings(pauses)) run.warn(text, concern);
  return run.commit();
}

}  // namespace packmap
