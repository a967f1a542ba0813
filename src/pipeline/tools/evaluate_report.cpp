#include "pipeline/tools/evaluate_report.h"

#include <fmt/format.h>
#include "evaluation/comparison/comparison_report.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/evidence_input.h"
#include "pipeline/tools/run_list.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

constexpr std::string_view kFailedRun = "failed";

Json import_summary(const Path& work) {
  const Path file = work / "summary" / "import.json";
  return exists(file) ? read_json(file, 1) : Json::object();
}

Path reference_beside(const Path& recording) {
  const Path folder = is_directory(recording) ? recording : recording.parent_path();
  for (const char* name : {"reference.tum", "truth/trajectory.tum"}) {
    if (!recording.empty() && exists(folder / name)) return folder / name;
  }
  return {};
}

void add_reported(const Path& work, ComparedRun& run) {
  const Json report = read_json(finished_file(work, work_file::kReportData), 1);
  run.verdict = report.at("verdict").at("trust");
  for (const auto& [key, place] : {std::pair{"seconds", "/walk/seconds"},
                                   {"metres", "/walk/metres"},
                                   {"stated_m", "/accuracy/position_m"},
                                   {"points", "/points"},
                                   {"thickness_median_m", "/quality/thickness_median_m"}}) {
    const Json value = report.value(Json::json_pointer(place), Json());
    if (value.is_number() && value > 0) run.figures[key] = value;
  }
  for (const char* stage : {"import", "calibrate", "odometry", "submaps", "loops", "optimize",
                            "refine", "cloud", "report", "merge"}) {
    const Path file = (work / "summary" / stage).concat(".json");
    if (!exists(file)) continue;
    const Json summary = read_json(file, 1);
    for (const char* key : {"wall_s", "cpu_s"}) run.figures[key] += summary.value(key, 0.0);
    run.figures["peak_memory_mb"] =
        std::max(run.figures["peak_memory_mb"], summary.value("peak_memory_mb", 0.0));
  }
}

void add_all(const Figures& figures, ComparedRun& run) {
  for (const auto& [name, value] : figures.all()) run.figures.emplace(name, value);
}

void add_path_errors(const Path& work, const Path& reference, const EvaluateOptions& options,
                     ComparedRun& run) {
  TrajectoryScore score = score_against(work / work_file::kTrajectory.name, reference, options);
  add_all(score.figures, run);
  if (score.pairs.empty()) return;
  run.pairs = std::move(score.pairs);
  run.has_reference = true;
  for (const auto& [key, file] : {std::pair{"odometry_ate_rms_m", work_file::kOdometry},
                                  {"graph_ate_rms_m", work_file::kOptimized}}) {
    if (!exists(work / file.name)) continue;
    const Figures earlier = score_against(work / file.name, reference, options).figures;
    run.figures[key] = std::ranges::find(earlier.all(), "ate_rms_m", &Figure::name)->value;
  }
}

ComparedRun compared(const ListedRun& listed, const EvaluateOptions& options) {
  ComparedRun run{.name = listed.name,
                  .remark = listed.recording.empty() ? "" : bring_up_to_date(listed)};
  const Json import = import_summary(listed.work);
  run.recording = recording_name(
      listed.recording.empty() ? import : Json{{"sources", {weakly_canonical(listed.recording)}}});
  if (run.recording.empty()) run.recording = listed.name;
  if (!run.remark.empty()) {
    run.verdict = kFailedRun;
    return run;
  }
  add_reported(listed.work, run);
  const Trajectory path = read_tum(finished_file(listed.work, work_file::kTrajectory));
  for (const auto& [time, pose] : path.poses()) run.pairs.push_back({time, pose, pose});
  Path reference = listed.reference.empty() ? options.reference : listed.reference;
  if (reference.empty()) reference = reference_beside(import.value("/sources/0"_json_pointer, ""));
  const Path& cloud =
      listed.reference_cloud.empty() ? options.reference_cloud : listed.reference_cloud;
  try {
    if (!reference.empty()) add_path_errors(listed.work, reference, options, run);
    if (!cloud.empty())
      add_all(evaluate_cloud(finished_file(listed.work, work_file::kCloud), cloud, {}), run);
  } catch (const DataError& error) {
    run.remark = error.what();
  }
  return run;
}

/// Each has its folder's name, with the one above it where two are alike.
std::vector<ListedRun> runs_in(const std::vector<Path>& works) {
  std::vector<Path> folders;
  for (const Path& work : works) {
    if (!is_directory(work)) throw InputError(work.string() + ": no such work folder");
    folders.push_back(canonical(work));
  }
  std::vector<ListedRun> runs(works.size());
  for (size_t i = 0; i < works.size(); ++i) {
    const Path name = folders[i].filename();
    runs[i] = {std::ranges::count(folders, name, &Path::filename) > 1
                   ? folders[i].parent_path().filename() / name
                   : name,
               works[i]};
  }
  return runs;
}

/// Recordings of one name differ if their content does. Their runs then follow each other, in the
/// order in which they were named.
void group_by_recording(std::span<const ListedRun> listed, std::vector<ComparedRun>& runs) {
  std::map<std::string, std::string> names;
  std::map<std::string, size_t> ranks;
  for (size_t i = 0; i < runs.size(); ++i) {
    std::string& name = runs[i].recording;
    const std::string content =
        import_summary(listed[i].work).value("/inputs/recording"_json_pointer, name);
    name = names
               .try_emplace(content, ranks.contains(name) && content != name
                                         ? fmt::format("{} ({})", name, i + 1)
                                         : name)
               .first->second;
    ranks.try_emplace(name, i);
  }
  std::ranges::stable_sort(runs, {},
                           [&](const ComparedRun& run) { return ranks.at(run.recording); });
}

}  // namespace

std::string evaluate_report(const Path& output, const std::vector<Path>& works,
                            const EvaluateOptions& options) {
  std::vector<ListedRun> listed = runs_in(works);
  if (!options.list.empty())
    std::ranges::move(read_run_list(options.list, output / "work"), std::back_inserter(listed));
  if (listed.empty()) throw InputError("name some work folders, or a --list of recordings");
  const WorkFolder folder(output, WorkFolder::Kind::kEvaluation, WorkFolder::Missing::kCreate);
  std::vector<ComparedRun> runs(listed.size());
  std::ranges::transform(listed, runs.begin(),
                         [&](const ListedRun& run) { return compared(run, options); });
  group_by_recording(listed, runs);

  const Path drafts = output / ".drafts";
  remove_all(drafts);
  write_comparison(drafts, options.title.empty() ? "Evaluation" : options.title, runs);
  for (const char* name : {"plots", "results.csv", "results.md", "index.html"}) {
    remove_all(output / name);
    rename(drafts / name, output / name);
  }
  remove(drafts);
  const auto failed = std::ranges::find(runs, kFailedRun, &ComparedRun::verdict);
  if (failed != runs.end())
    throw DataError(fmt::format("the report is in {}, but the run '{}' failed: {}", output.string(),
                                failed->name, failed->remark));
  return fmt::format("{} runs are compared in {}\n", runs.size(), (output / "index.html").string());
}

}  // namespace packmap
