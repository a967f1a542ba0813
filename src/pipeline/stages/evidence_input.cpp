#include "pipeline/stages/evidence_input.h"

#include <fmt/format.h>

#include "common/results/ground_frame.h"
#include "io/tables/control_file.h"
#include "packmap/error.h"
#include "pipeline/stages/control_report.h"

namespace packmap {
namespace {

constexpr int kSurfelsPerPlaneIfCurved = 50;

void add_counts(std::string_view stage, const Json& counts, Evidence& evidence) {
  if (stage != "refine") return;
  const bool was_rejected = counts.at("kept_graph");
  evidence.refinement = {.was_rejected = was_rejected,
                         .estimated_rig = !was_rejected && counts.at("rounds").get<int>() > 0,
                         .track_error_px = counts.value("track_error_px", 0.0),
                         .is_quick = counts.value("quick", false),
                         .is_all_curved = counts.value("surfels", 0) >
                                          kSurfelsPerPlaneIfCurved * counts.value("planes", 0)};
}

std::optional<TimeRange> time_of_warning(const Json& summary, size_t number) {
  const Json times = summary.value("warning_times_ns", Json::array());
  if (number >= times.size() || times.at(number).is_null()) return std::nullopt;
  const auto [begin, end] = times.at(number).get<std::array<int64_t, 2>>();
  return TimeRange{Time(Duration(begin)), Time(Duration(end))};
}

void add_warnings(std::string_view stage, const Json& summary, Evidence& evidence) {
  const auto* const name = std::ranges::find(kWarningStageNames, stage);
  if (name == kWarningStageNames.end()) return;
  const auto texts = summary.at("warnings").get<std::vector<std::string>>();
  // A warning without a stated concern is a doubt.
  auto concerns = summary.value("concerns", std::vector<std::string>());
  concerns.resize(texts.size());
  for (size_t i = 0; i < texts.size(); ++i)
    evidence.warnings.push_back({static_cast<WarningStage>(name - kWarningStageNames.begin()),
                                 {texts[i], concern_named(concerns[i])},
                                 time_of_warning(summary, i)});
}

}  // namespace

void add_control_evidence(const Json& control, Evidence& evidence) {
  if (control.contains("control_rms_m"))
    evidence.control_rms = control.at("control_rms_m").get<double>();
  if (control.contains("check_rms_m")) evidence.check_rms = control.at("check_rms_m").get<double>();
  const Coordinates coordinates = coordinates_in(control);
  if (!coordinates.fixes) return;
  const FixFit& fit = *coordinates.fixes;
  ReceiverEvidence fixes{.used = fit.used,
                         .left_out = fit.left_out,
                         .scale_sigma = fit.scale_sigma,
                         .datum_sigma = coordinates.datum_sigma()};
  // In m. A second's worth of fixed solutions is surer, and one of floating solutions is not.
  constexpr double kSureAnchor = 0.5;
  for (const Anchor& anchor : fit.anchors) {
    if (anchor.sigma < kSureAnchor) fixes.last_sure = anchor.time;
  }
  evidence.fixes = fixes;
}

void add_length_evidence(const Json& control, Evidence& evidence, StageRun& run) {
  run.check_spelling(work_file::kLengths);
  const std::optional<Path> file = run.optional_input(work_file::kLengths);
  if (!file) return;
  const GroundFrame ground{.grid_scale = coordinates_in(control).grid_scale};
  const TapedLengths taped = read_taped_lengths(*file);
  if (taped.total)
    run.note("the row '" + *taped.total + "' adds up the lengths, so it is left out");
  for (const auto& [name, length, from, to] : taped.lengths) {
    const double mapped = ground.to_ground(Vector3d(to - from)).norm();
    evidence.lengths.push_back({name, length, mapped, (from + to) / 2});
    run.note(fmt::format("the length '{}' is {:.3f} m in the map, {:+.1f} cm from the tape", name,
                         mapped, 100 * (mapped - length)));
  }
}

void add_stage_evidence(const Path& work, const Json& summaries, Evidence& evidence) {
  for (const auto& [stage, summary] : summaries.items()) {
    try {
      add_counts(stage, summary.at("counts"), evidence);
      add_warnings(stage, summary, evidence);
    } catch (const Json::exception& error) {
      throw InputError(fmt::format("{}.json: this is damaged ({}); run 'packmap {}' again",
                                   (work / "summary" / stage).string(), error.what(), stage));
    }
  }
  std::ranges::stable_sort(evidence.warnings, {}, &StageWarning::stage);
}

std::string recording_name(const Json& import) {
  const Path source = import.value("/sources/0"_json_pointer, "");
  return (source.parent_path().filename() / source.filename()).string();
}

}  // namespace packmap
