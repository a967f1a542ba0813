#include "evaluation/report/disagreement.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

// In m. What a surfel's fit leaves open on rock or clutter, whatever the scanner.
constexpr double kGapOfAnyScanner = 0.015;
constexpr double kGapPerNoise = 0.7;
// In m. What a pose graph leaves open on a sound walk, and the full run closes.
constexpr double kGapOfAQuickLook = 0.025;
constexpr double kBrokenPiercedRatio = 0.2;
// A pane of glass may fill much of one laser's view, and returns some of its beams.
constexpr double kBrokenRatioOfOneLaser = 0.5;
// One view with so many surfels is no chance. With fewer, a second view must bear it out.
constexpr size_t kConvincingSurfels = 30;
constexpr Duration kSameDisagreement = std::chrono::seconds(6);

std::span<const ViewAgreement> views_of(const Evidence& evidence) {
  if (!evidence.agreement) return {};
  return *evidence.agreement;
}

bool is_pierced(const ViewAgreement& view, const Rig& rig) {
  const bool is_one_laser = rig.scanners.size() == 1 && !rig.scanners[0].is_3d();
  return view.pierced_ratio > (is_one_laser ? kBrokenRatioOfOneLaser : kBrokenPiercedRatio);
}

bool has_gap(const ViewAgreement& view, const Evidence& evidence) {
  const std::vector<Scanner>& scanners = evidence.rig.scanners;
  const bool is_quick = evidence.refinement && evidence.refinement->is_quick;
  return view.scanner < scanners.size() &&
         view.gap > kGapOfAnyScanner + kGapPerNoise * scanners[view.scanner].range_noise +
                        (is_quick ? kGapOfAQuickLook : 0);
}

std::optional<Disagreement> disagreement_of(std::span<const ViewAgreement> views, const Rig& rig) {
  const auto pierced = std::ranges::count_if(
      views, [&](const ViewAgreement& view) { return is_pierced(view, rig); });
  const bool is_broken = pierced > 1;
  if (views.size() == 1 && (views[0].gap_surfels < kConvincingSurfels || pierced > 0))
    return std::nullopt;
  const auto weight = [&](const ViewAgreement& view) {
    return is_broken ? view.pierced_ratio
                     : view.gap * std::sqrt(std::min(view.gap_surfels, kConvincingSurfels));
  };
  return Disagreement{{views.front().range.begin, views.back().range.end},
                      std::ranges::max(views, {}, weight),
                      is_broken};
}

}  // namespace

std::vector<Disagreement> find_disagreements(const Evidence& evidence) {
  std::vector<std::vector<ViewAgreement>> runs;
  for (const ViewAgreement& view : views_of(evidence)) {
    if (!is_pierced(view, evidence.rig) && !has_gap(view, evidence)) continue;
    if (runs.empty() || view.range.begin - runs.back().back().range.end > kSameDisagreement)
      runs.emplace_back();
    runs.back().push_back(view);
  }
  std::vector<Disagreement> all;
  for (const std::vector<ViewAgreement>& run : runs) {
    if (const std::optional<Disagreement> one = disagreement_of(run, evidence.rig))
      all.push_back(*one);
  }
  std::ranges::stable_sort(all, std::greater(), [](const Disagreement& one) {
    return one.is_broken ? 1 + one.worst.pierced_ratio : one.worst.gap;
  });
  return all;
}

std::optional<double> usual_gap(const Evidence& evidence) {
  std::vector<double> gaps;
  for (const ViewAgreement& view : views_of(evidence)) {
    if (view.gap_surfels > 0) gaps.push_back(view.gap);
  }
  return gaps.empty() ? std::nullopt : std::optional(median(gaps));
}

double compared_ratio(const Evidence& evidence) {
  if (!evidence.agreement) return 0;
  const auto is_compared = [](const ViewAgreement& view) { return view.gap_surfels > 0; };
  return ratio_of(std::ranges::count_if(*evidence.agreement, is_compared),
                  evidence.agreement->size());
}

}  // namespace packmap
