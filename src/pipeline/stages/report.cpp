#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"
#include "evaluation/report/page.h"
#include "evaluation/report/verdict.h"
#include "io/rig/rig_file.h"
#include "io/tables/evidence_files.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/calibration_table.h"
#include "pipeline/stages/evidence_input.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/report_output.h"
#include "pipeline/stages/site_report.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

/// The summaries hold times, which differ from run to run, so only what they say is an input.
Json gather_summaries(StageRun& run) {
  Json summaries = Json::object();
  std::string said;
  for (const char* stage : kStagesBeforeReport) {
    const std::optional<Json> summary = run.summary_of(stage);
    if (!summary) continue;
    summaries[stage] = *summary;
    for (const char* key : {"counts", "notes", "warnings"})
      said += format_json(summary->value(key, Json()));
  }
  run.stated_input("summaries", said);
  return summaries;
}

void tell_verdict(const Verdict& verdict, StageRun& run) {
  run.counts()["verdict"] = name_of(verdict.trust);
  run.note(verdict.headline);
  run.note(describe(verdict.accuracy));
  for (const Finding& finding : verdict.findings) {
    if (finding.trust == Trust::kGood) continue;
    const std::string place =
        finding.location ? fmt::format(" At ({:.1f}).", fmt::join(*finding.location, ", ")) : "";
    run.note(fmt::format("- {}{} {}", finding.problem, place, finding.advice));
  }
  if (verdict.trust == Trust::kBad) run.warn(verdict.headline);
}

}  // namespace

StageReport run_report(const Path& work, const ReportOptions& options, const RunControl& control) {
  StageRun run("report", work, values_of(options), control);
  if (is_site(work)) return report_on_site(options, run);
  const Path cloud_file = run.input(work_file::kCloud);
  const Path plans = run.input(work_file::kPlans);
  const Path details = run.input(work_file::kOdometryDetails);
  const Path loops = run.input(work_file::kLoops);
  const Path parts = run.input(work_file::kPartList);
  const std::optional<Path> spread = run.newer_input(work_file::kSpread);
  const std::optional<Path> agreement = run.newer_input(work_file::kAgreement);
  Evidence evidence{.path = read_tum(run.input(work_file::kTrajectory)),
                    .given_rig = read_rig(run.input(work_file::kInitialRig)),
                    .rig = read_rig(run.input(work_file::kRig))};
  ShownFiles shown{.planes = read_json(run.input(work_file::kPlanes), 1),
                   .control = read_json(run.input(work_file::kControl), 1),
                   .summaries = gather_summaries(run)};
  add_length_evidence(shown.control, evidence, run);
  if (const auto report = run.unchanged()) return *report;

  const CloudDigest cloud =
      digest_cloud_file(cloud_file, kThicknessCell, static_cast<size_t>(options.view_points),
                        evidence.path.span().seconds());
  evidence.quality = assess_work(work, cloud);
  shown.quality = json_of(evidence.quality.figures);
  evidence.loops = read_accepted_loops(loops, evidence.path.span());
  evidence.too_far_loops = read_loops(loops, evidence.path.span(), LoopStatus::kTooFar);
  evidence.covariances = read_covariances(details / work_file::kCovariances);
  evidence.unconstrained_stretches =
      read_unconstrained_stretches(details / work_file::kUnconstrainedStretches);
  evidence.pieces = read_walk_pieces(parts);
  if (spread) evidence.spread = read_path_spread(*spread);
  if (agreement) evidence.agreement = read_agreement(*agreement);
  evidence.is_stale = run.has_stale_inputs();
  add_control_evidence(shown.control, evidence);
  add_stage_evidence(work, shown.summaries, evidence);

  const Verdict verdict = judge(evidence);
  shown.sensors = calibration_table(
      evidence.given_rig, evidence.rig,
      std::array{work / work_file::kRig.name, work / work_file::kCalibratedRig.name});
  shown.subject = {.recordings = {recording_name(shown.summaries.value("import", Json::object()))},
                   .date = format_date(evidence.path.span().begin),
                   .is_flat = has_only_a_level_laser(work)};
  write_report(evidence, verdict, shown, {cloud_file, cloud, plans}, options, run);
  tell_verdict(verdict, run);
  return run.commit();
}

}  // namespace packmap
