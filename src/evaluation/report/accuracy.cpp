#include "evaluation/report/accuracy.h"

#include <Eigen/Geometry>

#include "common/base/statistics.h"
#include "evaluation/report/disagreement.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

// Errors that many returns share make a covariance too small.
constexpr double kBoundInSigmas = 3;
// Flat facets of a curved surface seem to resist a slide along it, and all err alike.
constexpr double kCurvedBoundInSigmas = 6;
// A pose graph's covariance is widened already, to the drift that its loops showed.
constexpr double kGraphBoundInSigmas = 2.5;
constexpr double kBoundInGaps = 2;
// In m. Ranges depend on a surface's slant and colour, alike in every view.
constexpr double kLeastBound = 0.007;
// No view shows an error of scale that all scanners share.
constexpr double kScannerScaleBound = 6e-4;
constexpr double kTriangulatingScaleBound = 0.01;
// With a camera alone, only the IMU tells the size.
constexpr double kImuScaleBound = 5e-3;
// So it does if all ranges had to be corrected. Its own scale is then that of gravity, which
// differs by this much over the earth.
constexpr double kGravityScaleBound = 2.6e-3;
constexpr double kAnchoredScaleDivisor = 3;
constexpr double kBlindSlipSpeed = 0.003;  // m/s

/// Nothing then checks the speed at both ends, and a small error of tilt moves the path by metres.
bool is_blind_to_an_end(const Evidence& evidence) {
  constexpr Duration kGlimpse = std::chrono::seconds(2);
  std::vector<TimeRange> stretches;
  for (const UnconstrainedStretch& blind : evidence.unconstrained_stretches) {
    if (blind.motion == MotionKind::kTranslation)
      stretches.push_back({blind.range.begin, blind.range.end + kGlimpse});
  }
  const TimeRange walk = evidence.path.span();
  return std::ranges::any_of(merged_ranges(stretches), [&](TimeRange padded) {
    const TimeRange blind{padded.begin, padded.end - kGlimpse};
    return common_part(blind, walk).seconds() > walk.seconds() / 2 &&
           (blind.begin < walk.begin + kGlimpse || padded.end > walk.end);
  });
}

std::string why_unbounded(const Evidence& evidence, std::span<const Disagreement> disagreements) {
  if (count_parts(evidence.pieces) > 1) return "no loop joins the parts of the walk";
  if (!disagreements.empty() && disagreements[0].is_broken)
    return "the map contradicts itself by more than can be measured";
  if (is_blind_to_an_end(evidence) && !evidence.fixes && !evidence.control_rms)
    return "for most of the walk, up to one of its ends, no surface told how far it had come";
  if (evidence.spread.places.empty()) return "'refine' left no covariance";
  if (evidence.is_stale) return "the results are out of date";
  return "";
}

/// Of each place, from where the estimator had it: 0 unless the path was edited since.
Eigen::ArrayXd squared_edits(const Evidence& evidence, const Eigen::Matrix3Xd& adjusted) {
  Eigen::Matrix3Xd delivered(3, adjusted.cols());
  for (int i = 0; i < adjusted.cols(); ++i)
    delivered.col(i) = evidence.path.at(evidence.spread.places[i].time).translation;
  const Eigen::Isometry3d fit(Eigen::umeyama(adjusted, delivered, false));
  return (fit * adjusted - delivered).colwise().squaredNorm();
}

/// A slip parts the walk before it from the walk after it, and the fit shares that between them.
Eigen::ArrayXd squared_slips(const Evidence& evidence) {
  const std::vector<PlaceSpread>& places = evidence.spread.places;
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(std::ssize(places));
  for (const UnconstrainedStretch& stretch : evidence.unconstrained_stretches) {
    Eigen::ArrayXd passed(places.size());
    for (int i = 0; i < passed.size(); ++i)
      passed[i] =
          to_seconds(places[i].time - stretch.range.begin) / std::max(stretch.range.seconds(), 1.0);
    passed = passed.cwiseMax(0).cwiseMin(1);
    sums += (slip_within(stretch) * (passed - passed.mean())).square();
  }
  return sums;
}

double bound_in_sigmas(const Evidence& evidence) {
  if (!evidence.refinement || !evidence.refinement->estimated_rig) return kGraphBoundInSigmas;
  return evidence.refinement->is_all_curved ? kCurvedBoundInSigmas : kBoundInSigmas;
}

double scale_bound(const Evidence& evidence) {
  const std::vector<Scanner>& scanners = evidence.rig.scanners;
  const auto was_rescaled = [](const Scanner& one) {
    return std::abs(one.range_scale - 1) > kImuScaleBound;
  };
  double bound =
      std::ranges::all_of(scanners, was_rescaled) ? kGravityScaleBound : kScannerScaleBound;
  if (scanners.empty()) bound = kImuScaleBound;
  if (std::ranges::any_of(scanners, triangulates)) bound = kTriangulatingScaleBound;
  if (evidence.fixes) bound = std::min(bound, 2 * kBoundInSigmas * evidence.fixes->scale_sigma);
  return evidence.control_rms ? bound / kAnchoredScaleDivisor : bound;
}

/// What the views and the surveyed points show, which may hold anywhere.
double shown_error(const Evidence& evidence, std::span<const Disagreement> disagreements) {
  std::vector<double> misses;
  misses.reserve(evidence.lengths.size());
  for (const LengthCheck& length : evidence.lengths) misses.push_back(length.mapped - length.taped);
  return std::max({kLeastBound, root_mean_square(misses),
                   kBoundInGaps * usual_gap(evidence).value_or(0),
                   disagreements.empty() ? 0 : kBoundInGaps * disagreements[0].worst.gap,
                   evidence.control_rms.value_or(0), evidence.check_rms.value_or(0)});
}

}  // namespace

bool is_sized_by_the_imu(const Evidence& evidence) {
  const auto differ = [](const Scanner& found, const Scanner& given) {
    return std::abs(found.range_scale - given.range_scale) > kImuScaleBound;
  };
  return !evidence.rig.scanners.empty() && !evidence.fixes && !evidence.control_rms &&
         evidence.lengths.empty() &&
         std::ranges::equal(evidence.rig.scanners, evidence.given_rig.scanners, differ);
}

double slip_within(const UnconstrainedStretch& stretch) {
  return kBlindSlipSpeed * stretch.range.seconds();
}

Accuracy state_accuracy(const Evidence& evidence) {
  const std::vector<Disagreement> disagreements = find_disagreements(evidence);
  Accuracy accuracy{.reason = why_unbounded(evidence, disagreements)};
  if (!accuracy.reason.empty()) return accuracy;
  const std::vector<PlaceSpread>& places = evidence.spread.places;
  Eigen::Matrix3Xd positions(3, places.size());
  Eigen::ArrayXd sigmas(places.size());
  for (int i = 0; i < sigmas.size(); ++i) {
    positions.col(i) = places[i].position - places[0].position;
    sigmas[i] = places[i].sigma;
  }
  positions.colwise() -= Vector3d(positions.rowwise().mean());
  const double in_sigmas = bound_in_sigmas(evidence);
  const double scale = scale_bound(evidence);
  const double shown = shown_error(evidence, disagreements);
  const Eigen::ArrayXd squares =
      (in_sigmas * sigmas).square() + square(shown) +
      square(scale) * positions.colwise().squaredNorm().transpose().array() +
      squared_slips(evidence) + squared_edits(evidence, positions);
  accuracy.position = std::sqrt(squares.mean());
  if (evidence.fixes && evidence.fixes->datum_sigma > 0)
    accuracy.on_earth =
        std::hypot(*accuracy.position, kGraphBoundInSigmas * evidence.fixes->datum_sigma);
  accuracy.length =
      std::hypot(in_sigmas * evidence.spread.length_sigma, scale * kStatedLength, shown);
  for (const double one : squares) accuracy.at_places.push_back(std::sqrt(one));
  accuracy.worst_time =
      places[std::ranges::max_element(accuracy.at_places) - accuracy.at_places.begin()].time;
  return accuracy;
}

}  // namespace packmap
