#include "pipeline/stages/site_report.h"

#include <fmt/ranges.h>
#include <set>
#include "common/base/text.h"
#include "io/plans/plan_files.h"
#include "io/tables/change_file.h"
#include "io/tables/loop_files.h"
#include "pipeline/stages/evidence_input.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/stages/report_output.h"

namespace packmap {
namespace {

constexpr size_t kMaxListedChanges = 60;

void add_walk_findings(const LocalMap& map, Verdict& verdict) {
  for (const ListedWalk& walk : map.walks) {
    const Path file = walk.work / work_file::kReportData.name;
    const std::string trust =
        exists(file) ? read_json(file, 1).value("/verdict/trust"_json_pointer, "") : "";
    if (trust == name_of(Trust::kGood)) continue;
    verdict.add({trust == name_of(Trust::kBad) ? Trust::kBad : Trust::kCaution,
                 fmt::format("The walk '{}' {}.", walk.name,
                             trust.empty() ? "has no report" : "is doubtful in itself"),
                 "See its own report.", walk.span});
  }
}

void add_change_findings(std::span<const ListedChange> changes, Verdict& verdict) {
  for (const auto& [change, walk, date] :
       changes.first(std::min(changes.size(), kMaxListedChanges))) {
    const Vector3d size = change.box.sizes();
    verdict.add({Trust::kGood,
                 fmt::format("{}: something of {:.1f} m, first seen so in '{}'{}.",
                             change.has_appeared ? "Appeared" : "Vanished", fmt::join(size, " x "),
                             walk, date.empty() ? "" : " on " + date),
                 "", std::nullopt, Vector3d(change.box.center())});
  }
}

ReportSubject subject_of(const LocalMap& map) {
  ReportSubject subject{
      .is_site = true,
      .is_flat = std::ranges::all_of(map.walks, has_only_a_level_laser, &ListedWalk::work)};
  std::set<std::string> dates;
  for (const ListedWalk& walk : map.walks) {
    subject.recordings.push_back(walk.name);
    dates.insert(format_date(walk.span.begin - walk.clock_shift));
  }
  dates.erase("");
  if (!dates.empty())
    subject.date = *dates.begin() + (dates.size() > 1 ? " to " + *dates.rbegin() : "");
  return subject;
}

/// What `merge` doubted.
void add_merge_findings(const Json& control, Verdict& verdict) {
  for (const Json& doubt : control.value("doubts", Json::array()))
    verdict.add({Trust::kCaution, doubt.get<std::string>(),
                 "Add a walk that overlaps both, or control points."});
}

}  // namespace

void write_site_report(const LocalMap& map, const SiteFiles& files, const ReportOptions& options,
                       StageRun& run) {
  const CloudDigest cloud = digest_cloud_file(files.cloud.cloud, kThicknessCell,
                                              static_cast<size_t>(options.view_points));
  Evidence evidence{.path = map.ground.to_grid(map.path),
                    .quality = assess_map(cloud, map.ground.to_grid(map.planes),
                                          read_floor_plans(files.cloud.plans),
                                          expected_thickness(map.walks, files.voxel))};
  evidence.loops = read_accepted_loops(files.ties, evidence.path.span());
  for (const ListedWalk& walk : map.walks) evidence.pieces.push_back({walk.span});
  add_control_evidence(map.control, evidence);
  add_length_evidence(map.control, evidence, run);
  Verdict verdict = judge_site(evidence);
  add_walk_findings(map, verdict);
  add_merge_findings(map.control, verdict);
  add_change_findings(read_changes(files.changes), verdict);
  conclude(evidence, verdict);
  const ShownFiles shown{.control = map.control,
                         .summaries = {{"cloud", {{"counts", {{"points", cloud.count()}}}}}},
                         .quality = json_of(evidence.quality.figures),
                         .subject = subject_of(map)};
  write_report(evidence, verdict, shown, {files.cloud.cloud, cloud, files.cloud.plans}, options,
               run);
  run.note(verdict.headline);
}

StageReport report_on_site(const ReportOptions& options, StageRun& run) {
  name_map_inputs(run);
  const auto made = [&](const WorkFile& file) {
    return run.input({file.name, run.summary_of("cloud") ? file.writer : "merge"});
  };
  const SiteFiles files{{made(work_file::kCloud), made(work_file::kPlans)},
                        run.input({work_file::kLoops.name, "merge"}),
                        run.input(work_file::kChanges),
                        voxel_of_site(run.folder())};
  write_site_report(read_local_map(run.folder()), files, options, run);
  return run.commit();
}

}  // namespace packmap
