#include "evaluation/report/verdict.h"

#include <fmt/format.h>

#include "common/base/concern.h"
#include "common/base/text.h"
#include "common/geometry/pieces.h"
#include "common/geometry/walked_distance.h"
#include "evaluation/report/disagreement.h"
#include "evaluation/report/outside_checks.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

// Open-loop drift stays within a centimetre or two over this many metres.
constexpr double kLongestOpenWalk = 150;
constexpr double kWalkAcrossABreak = 50;
constexpr double kBadGap = 0.1;
constexpr size_t kDisagreementsListed = 5;
constexpr double kMinComparedRatio = 0.3;
constexpr double kMaxTrackErrorPx = 1.5;
// A good map is within the larger of these: metres, and a ratio of the walk.
constexpr double kGoodError = 0.05;
constexpr double kGoodErrorRatio = 3e-4;
constexpr double kHarmlessSlip = 0.02;
constexpr double kOpenRevisitGap = 0.2;

/// Only for a site, whose walks have each been judged by their views.
void judge_surfaces(const Evidence& evidence, std::vector<Finding>& findings) {
  if (evidence.quality.is_sharp) return;
  const double thick_pct = 100 * evidence.quality.thick_ratio;
  findings.push_back(
      {thick_pct > 25 ? Trust::kBad : Trust::kCaution,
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

Finding finding_of(const Disagreement& found, const Evidence& evidence) {
  constexpr std::array kWitnesses = {"it saw them just before", "another sensor saw them",
                                     "they were seen on an earlier pass"};
  const std::string when = format_range(found.range, evidence.path.span().begin);
  const ViewAgreement& view = found.worst;
  Finding finding{Trust::kBad,
                  fmt::format("From {}, {:.0f} % of the beams pass through surfaces that were seen "
                              "at other times. The map holds two places in one.",
                              when, 100 * view.pierced_ratio),
                  "Look for a false loop in loops.csv and forbid it, or add the missing one in "
                  "manual_loops.csv.",
                  found.range, evidence.path.at(middle_of(view.range)).translation};
  if (found.is_broken) return finding;
  finding.trust = view.gap > kBadGap ? Trust::kBad : Trust::kCaution;
  finding.problem =
      fmt::format("From {}, '{}' sees surfaces {:.1f} cm from where {}. They are doubled.", when,
                  evidence.rig.scanners.at(view.scanner).name, 100 * view.gap,
                  kWitnesses.at(static_cast<size_t>(view.witness)));
  finding.advice =
      view.witness == Witness::kOtherSensor
          ? "Check that the sensors are mounted firmly, and calibrate on a walk with more turning."
          : "Unless those surfaces were moved meanwhile, walk that place again, more slowly.";
  return finding;
}

void judge_views(const Evidence& evidence, std::vector<Finding>& findings) {
  const std::vector<Disagreement> all = find_disagreements(evidence);
  for (size_t i = 0; i < std::min(all.size(), kDisagreementsListed); ++i)
    findings.push_back(finding_of(all[i], evidence));
}

void judge_evidence(const Evidence& evidence, std::vector<Finding>& findings) {
  if (evidence.is_stale) {
    findings.push_back({Trust::kCaution,
                        "Some results were made from files that have changed since.",
                        "'packmap run' makes them again."});
  } else if (!evidence.refinement || !evidence.agreement) {
    findings.push_back({Trust::kCaution,
                        "The record of what 'refine' and 'cloud' found is missing, so nothing "
                        "shows that the map is right.",
                        "'packmap run --from refine' makes it."});
  } else if (evidence.rig.scanners.empty()) {
    const double error = evidence.refinement->track_error_px;
    if (error > 0 && error < kMaxTrackErrorPx) return;
    findings.push_back({Trust::kCaution, "The cameras' tracks do not bear out the path.",
                        "Check the cameras' intrinsics, and walk in more light."});
  } else if (compared_ratio(evidence) < kMinComparedRatio) {
    findings.push_back({Trust::kCaution,
                        fmt::format("Only {:.0f} % of the walk saw surfaces that could be compared "
                                    "with another view, so little shows that the map is right.",
                                    100 * compared_ratio(evidence)),
                        "Walk back along the same way, or survey a few check points."});
  }
}

void judge_accuracy(const Evidence& evidence, const Accuracy& accuracy,
                    std::vector<Finding>& findings) {
  const double limit =
      std::max(kGoodError, kGoodErrorRatio * WalkedDistance(evidence.path).total());
  const bool is_explained =
      std::ranges::any_of(findings, [](const Finding& one) { return one.trust != Trust::kGood; });
  if (accuracy.position ? *accuracy.position < limit : is_explained) return;
  if (!accuracy.position)
    return findings.push_back({Trust::kCaution, describe(accuracy), "Survey a few check points."});
  findings.push_back(
      {Trust::kCaution,
       fmt::format(
           "The error may reach {:.1f} cm, and a good map of this size is within {:.1f} cm.",
           100 * *accuracy.position, 100 * limit),
       "Close a loop through the least sure place, or survey a control point there.",
       TimeRange{accuracy.worst_time, accuracy.worst_time},
       evidence.path.at(accuracy.worst_time).translation});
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
        {slip_within(stretch) < kHarmlessSlip ? Trust::kGood : Trust::kCaution,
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
                        fmt::format("The walk breaks off before the piece from {}, and no loop "
                                    "joins that to the start. It "
                                    "is delivered apart, as parts/{}.ply. In cloud.ply and the "
                                    "plans it lies beside the rest, which is not its true place.",
                                    format_range(range, evidence.path.span().begin), part + 1),
                        "After a pause, walk ten metres of the way that you have walked before. Or "
                        "give a loop with its pose in manual_loops.csv.",
                        range, evidence.path.at(range.begin).translation});
  }
}

void judge_rig(const Evidence& evidence, std::vector<Finding>& findings) {
  if (is_sized_by_the_imu(evidence))
    findings.push_back(
        {Trust::kCaution,
         "The ranges of every scanner had to be rescaled, so the size of the map rests on the IMU "
         "alone.",
         "Tape a long length and enter it in lengths.csv, or survey control points."});
  for (size_t i = 0; i < sensor_count(evidence.rig); ++i) {
    const MountedSensor& sensor = sensor_at(evidence.rig, i);
    for (const ExtrinsicChange& move : extrinsic_changes_of(sensor)) {
      findings.push_back({Trust::kGood,
                          fmt::format("'{}' {} during the walk. The map follows that.", sensor.name,
                                      move.is_abrupt() ? "was knocked" : "drifted"),
                          "Tighten its mount. The calibration below shows how it moved.",
                          move.range, evidence.path.at(move.range.begin).translation});
    }
  }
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
  if (evidence.fixes)
    closed_until = std::max(closed_until, evidence.fixes->last_sure.value_or(closed_until));
  const double open = walked.total() - walked.at(closed_until);
  if (open < kLongestOpenWalk || evidence.control_rms) return;
  findings.push_back(
      {Trust::kCaution,
       fmt::format("No loop closes the last {:.0f} m, so nothing checks their drift.", open),
       "End the walk where it has been before, and walk on for ten metres there.",
       TimeRange{closed_until, evidence.path.span().end},
       evidence.path.poses().back().world_from_body.translation});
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

/// Whether this is the pause before a piece that has a finding of its own.
bool parts_the_walk(TimeRange pause, const Evidence& evidence) {
  return std::ranges::any_of(evidence.pieces, [&](const WalkPiece& piece) {
    return piece.part > 0 && abs(piece.range.begin - pause.end) < kShortestBreak;
  });
}

/// What the stages warned of, unless a finding above says it better.
void judge_warnings(const Evidence& evidence, std::vector<Finding>& findings) {
  // Where `refine` estimated the rig, it has the last word on it.
  const bool has_final_rig = evidence.refinement && evidence.refinement->estimated_rig;
  for (const auto& [stage, warning, time] : evidence.warnings) {
    const auto& [text, concern] = warning;
    if (concern == Concern::kJudgedApart || (stage == WarningStage::kCalibrate && has_final_rig))
      continue;
    if (stage == WarningStage::kImport && time && parts_the_walk(*time, evidence)) continue;
    findings.push_back(
        {concern == Concern::kHarmless ? Trust::kGood : Trust::kCaution,
         fmt::format("From {}: {}{}", kWarningStageNames.at(static_cast<size_t>(stage)), text,
                     text.ends_with('?') ? "" : "."),
         concern == Concern::kDoubt ? advice_after(stage) : "", time});
    if (time) findings.back().location = evidence.path.at(time->begin).translation;
  }
}

std::string headline_for(Trust trust, const Evidence& evidence) {
  if (trust == Trust::kBad) return "Do not rely on this map.";
  if (trust == Trust::kCaution) return "Use this map with care: parts of it are unsure.";
  const std::optional<double> offset = usual_gap(evidence);
  std::string proof =
      fmt::format("its surfaces are as thin as the scanners' noise allows ({:.1f} mm)",
                  1000 * evidence.quality.thickness);
  if (offset)
    proof = fmt::format("separate views of its surfaces agree to {:.1f} mm", 1000 * *offset);
  if (evidence.refinement && evidence.rig.scanners.empty())
    proof = fmt::format("its tracks fit to {:.1f} pixels", evidence.refinement->track_error_px);
  return fmt::format("This map can be trusted: {}, and {}.", proof,
                     evidence.loops.empty()
                         ? "tracking held throughout"
                         : fmt::format("its {} loops close", evidence.loops.size()));
}

}  // namespace

std::string_view name_of(Trust trust) {
  constexpr std::array kNames = {"good", "caution", "bad"};
  return kNames.at(static_cast<size_t>(trust));
}

std::string describe(const Accuracy& accuracy) {
  if (!accuracy.position) return fmt::format("No error can be stated, since {}.", accuracy.reason);
  return fmt::format(
      "The path is within {:.1f} cm rms, and a length of {:.0f} m within {:.1f} cm.{}",
      100 * *accuracy.position, kStatedLength, 100 * accuracy.length,
      accuracy.on_earth ? fmt::format(" In the receiver's datum, it is within {:.1f} cm.",
                                      100 * *accuracy.on_earth)
                        : "");
}

Verdict judge(const Evidence& evidence) {
  Verdict verdict{.accuracy = state_accuracy(evidence)};
  for (const auto check :
       {judge_views, judge_outside_checks, judge_evidence, judge_refused_revisits, judge_pieces,
        judge_degeneracy, judge_closure, judge_rig, judge_warnings})
    check(evidence, verdict.findings);
  judge_accuracy(evidence, verdict.accuracy, verdict.findings);
  conclude(evidence, verdict);
  return verdict;
}

Verdict judge_site(const Evidence& evidence) {
  Verdict verdict{.accuracy = {.reason = "it is stated for each walk, and not for a site"}};
  for (const auto check : {judge_surfaces, judge_outside_checks, judge_measured})
    check(evidence, verdict.findings);
  return verdict;
}

void conclude(const Evidence& evidence, Verdict& verdict) {
  std::ranges::stable_sort(verdict.findings, std::greater(), &Finding::trust);
  if (!verdict.findings.empty()) verdict.trust = verdict.findings.front().trust;
  verdict.headline = headline_for(verdict.trust, evidence);
}

}  // namespace packmap
