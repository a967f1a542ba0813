#include "evaluation/report/verdict.h"

#include <fmt/format.h>

#include "common/base/concern.h"
#include "common/base/text.h"
#include "common/geometry/pieces.h"
#include "common/geometry/walked_distance.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

// Open-loop drift stays within a centimetre or two over this many metres.
constexpr double kLongestOpenWalk = 150;
constexpr double kWalkAcrossABreak = 50;
// More than this is not people, but walls that the map holds in two places.
constexpr double kMaxTransientRatio = 0.15;
constexpr double kDoubtfulTransientRatio = 0.1;
constexpr double kOpenRevisitGap = 0.2;
constexpr double kMaxCheckError = 0.03;

void judge_surfaces(const Evidence& evidence, std::vector<Finding>& findings) {
  if (evidence.quality.is_sharp) return;
  const double thick_pct = 100 * evidence.quality.thick_ratio;
  const bool was_not_adjusted = evidence.refinement && evidence.refinement->was_rejected;
  const bool is_seen_through = evidence.cloud && evidence.cloud->removed_ratio > kMaxTransientRatio;
  findings.push_back(
      {thick_pct > 25 || was_not_adjusted || is_seen_through ? Trust::kBad : Trust::kCaution,
       fmt::format("The surfaces are less sharp than the scanners' noise allows: {:.0f} % are too "
                   "thick, and "
                   "points lie {:.1f} mm from their planes. Walls may be doubled or smeared.",
                   thick_pct, 1000 * evidence.quality.residual),
       "Look at that place in the 3D view. Check that no sensor is loose, and walk through it "
       "twice.",
       std::nullopt, evidence.quality.thickest_location});
}

void judge_measured(const Evidence& evidence, std::vector<Finding>& findings) {
  if (evidence.quality.has_enough_surfaces) return;
  findings.push_back(
      {Trust::kCaution,
       "The cloud has too few surfaces to measure, so nothing shows that the map is right.",
       "If the cloud was thinned, run cloud with a smaller --voxel-m. Otherwise look for doubled "
       "walls in the plan, or survey a few check points."});
}

void judge_summaries(const Evidence& evidence, std::vector<Finding>& findings) {
  if (evidence.refinement && evidence.cloud) return;
  findings.push_back(
      {Trust::kCaution,
       fmt::format("The summary of '{}' is missing, so what that stage found is not known.",
                   evidence.cloud ? "refine" : "cloud"),
       "'packmap run' makes it again."});
}

void judge_removal(const Evidence& evidence, std::vector<Finding>& findings) {
  if (!evidence.cloud || evidence.cloud->removed_ratio < kDoubtfulTransientRatio) return;
  findings.push_back(
      {Trust::kCaution,
       fmt::format("{:.0f} % of the returns were removed as things that moved. Walls that "
                   "the map holds in two places are removed in the same way.",
                   100 * evidence.cloud->removed_ratio),
       "Unless the place was crowded, look for missing or doubled walls in the plan."});
}

/// One that other loops have closed in the meantime does no harm.
void judge_refused_revisits(const Evidence& evidence, std::vector<Finding>& findings) {
  const auto gap_of = [&](const Loop& loop) { return loop_gap(loop, evidence.path); };
  const auto worst = std::ranges::max_element(evidence.too_far_loops, {}, gap_of);
  if (worst == evidence.too_far_loops.end() || gap_of(*worst) < kOpenRevisitGap) return;
  const TimeRange time{std::min(worst->time_a, worst->time_b),
                       std::max(worst->time_a, worst->time_b)};
  findings.push_back(
      {Trust::kCaution,
       fmt::format("The places at both ends of {} look alike, but the map puts them {:.1f} m "
                   "apart, which is "
                   "too far to be closed as a loop.",
                   format_range(time, evidence.path.span().begin), gap_of(*worst)),
       "If they are one place, the map is bent between them: add the loop in manual_loops.csv.",
       time, evidence.path.at(time.end).translation});
}

void judge_degeneracy(const Evidence& evidence, std::vector<Finding>& findings) {
  const WalkedDistance walked(evidence.path);
  for (const UnconstrainedStretch& stretch : evidence.unconstrained_stretches) {
    const TimeRange& time = stretch.range;
    const bool is_rotation = stretch.motion == MotionKind::kRotation;
    const bool is_height = !is_rotation && std::abs(stretch.direction.z()) > 0.7;
    const char* const level_part =
        is_rotation ? "how far the body had turned" : "how far the walk had come";
    findings.push_back(
        {Trust::kCaution,
         fmt::format(
             "For {:.0f} m, from {}, no surface told {}. Lengths across this stretch rest on the "
             "estimate of the motion alone.",
             walked.at(time.end) - walked.at(time.begin),
             format_range(time, evidence.path.span().begin), is_height ? "the height" : level_part),
         is_height
             ? "Tilt a laser so that it sees the floor or the ceiling."
             : "Open some doors or stand boxes along it, or survey a control point at each end.",
         time, evidence.path.at(time.begin + (time.end - time.begin) / 2).translation});
  }
}

void judge_pieces(const Evidence& evidence, std::vector<Finding>& findings) {
  for (const auto& [range, part] : evidence.pieces) {
    if (part == 0) continue;
    findings.push_back({Trust::kCaution,
                        fmt::format("No loop joins the piece from {} to the start of the walk. It "
                                    "is delivered apart, as parts/{}.ply. In cloud.ply and the "
                                    "plans it lies beside the rest, which is not its true place.",
                                    format_range(range, evidence.path.span().begin), part + 1),
                        "After a pause, walk ten metres of the way that you have walked before. Or "
                        "give a loop with its pose in manual_loops.csv.",
                        range, evidence.path.at(range.begin).translation});
  }
}

void judge_rig(const Evidence& evidence, std::vector<Finding>& findings) {
  for (size_t i = 0; i < sensor_count(evidence.rig); ++i) {
    const MountedSensor& sensor = sensor_at(evidence.rig, i);
    for (const ExtrinsicChange& move : extrinsic_changes_of(sensor)) {
      findings.push_back({Trust::kGood,
                          fmt::format("'{}' {} during the walk. The map follows that.", sensor.name,
                                      move.is_abrupt() ? "was knocked" : "drifted"),
                          "Tighten its mount. The calibration below shows how it moved.",
                          std::nullopt, evidence.path.at(move.range.begin).translation});
    }
  }
}

void judge_extent(const Evidence& evidence, std::vector<Finding>& findings) {
  if (!evidence.cloud || !evidence.cloud->is_cropped) return;
  findings.push_back({Trust::kCaution,
                      "cloud.ply is cropped, so only that part of the map was checked.",
                      "Run cloud without a crop, and crop with --output instead."});
}

void judge_closure(const Evidence& evidence, std::vector<Finding>& findings) {
  const WalkedDistance walked(evidence.path);
  Time closed_until = evidence.path.span().begin;
  for (const Loop& loop : evidence.loops) {
    const bool only_spans_a_break =
        &piece_near(evidence.pieces, loop.time_a) != &piece_near(evidence.pieces, loop.time_b) &&
        std::abs(walked.at(loop.time_b) - walked.at(loop.time_a)) < kWalkAcrossABreak;
    if (!only_spans_a_break) closed_until = std::max({closed_until, loop.time_a, loop.time_b});
  }
  const double open = walked.total() - walked.at(closed_until);
  if (open < kLongestOpenWalk || evidence.control_rms) return;
  findings.push_back(
      {Trust::kCaution,
       fmt::format("No loop closes the last {:.0f} m, so nothing checks their drift.", open),
       "End the walk where it has been before, and walk on for ten metres there.",
       TimeRange{closed_until, evidence.path.span().end},
       evidence.path.poses().back().world_from_body.translation});
}

void judge_control(const Evidence& evidence, std::vector<Finding>& findings) {
  for (const auto& [role, error] :
       {std::pair("control", evidence.control_rms), {"check", evidence.check_rms}}) {
    if (!error || *error < kMaxCheckError) continue;
    const double rms = *error;
    findings.push_back(
        {rms > 3 * kMaxCheckError ? Trust::kBad : Trust::kCaution,
         fmt::format("The {} points are missed by {:.1f} cm rms.", role, 100 * rms),
         "Check the worst in the table below, and spread control points over the whole site."});
  }
}

const char* advice_after(WarningStage stage) {
  switch (stage) {
    case WarningStage::kImport:
      return "Check the sensors' cables and the recorder before the next walk.";
    case WarningStage::kOdometry:
      return "Mount the lasers so that together they see walls, floor and ceiling.";
    case WarningStage::kLoops:
      return "Check manual_loops.csv.";
    case WarningStage::kOptimize:
      return "Check what it names in manual_loops.csv or control_points.csv.";
    default:
      return "Check what it names. Start the next walk by twisting, bowing and leaning on the "
             "spot.";
  }
}

/// What the stages warned of, unless a finding above says it better.
void judge_warnings(const Evidence& evidence, std::vector<Finding>& findings) {
  // Where `refine` estimated the rig, it has the last word on it.
  const bool has_final_rig = evidence.refinement && evidence.refinement->estimated_rig;
  for (const auto& [stage, warning] : evidence.warnings) {
    const auto& [text, concern] = warning;
    if (concern == Concern::kJudgedApart || (stage == WarningStage::kCalibrate && has_final_rig))
      continue;
    findings.push_back(
        {concern == Concern::kHarmless ? Trust::kGood : Trust::kCaution,
         fmt::format("From {}: {}{}", kWarningStageNames.at(static_cast<size_t>(stage)), text,
                     text.ends_with('?') ? "" : "."),
         concern == Concern::kDoubt ? advice_after(stage) : ""});
  }
}

std::string headline_for(Trust trust, const Evidence& evidence) {
  if (trust == Trust::kBad) return "Do not rely on this map.";
  if (trust == Trust::kCaution) return "Use this map with care: parts of it are unsure.";
  const double thickness = evidence.quality.thickness;
  return fmt::format(
      "This map can be trusted: its surfaces are as thin as the scanners' noise allows ({:.1f} "
      "mm), and {}.",
      1000 * thickness,
      evidence.loops.empty() ? "tracking held throughout"
                             : fmt::format("its {} loops close", evidence.loops.size()));
}

}  // namespace

std::string_view name_of(Trust trust) {
  constexpr std::array kNames = {"good", "caution", "bad"};
  return kNames.at(static_cast<size_t>(trust));
}

Verdict judge(const Evidence& evidence) {
  Verdict verdict;
  for (const auto check : {judge_surfaces, judge_control, judge_measured, judge_summaries,
                           judge_removal, judge_refused_revisits, judge_pieces, judge_degeneracy,
                           judge_closure, judge_extent, judge_rig, judge_warnings})
    check(evidence, verdict.findings);
  conclude(evidence, verdict);
  return verdict;
}

Verdict judge_site(const Evidence& evidence) {
  Verdict verdict;
  for (const auto check : {judge_surfaces, judge_control, judge_measured})
    check(evidence, verdict.findings);
  return verdict;
}

void conclude(const Evidence& evidence, Verdict& verdict) {
  std::ranges::stable_sort(verdict.findings, std::greater(), &Finding::trust);
  if (!verdict.findings.empty()) verdict.trust = verdict.findings.front().trust;
  verdict.headline = headline_for(verdict.trust, evidence);
}

}  // namespace packmap
