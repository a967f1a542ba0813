#include "optimization/batch/rig_review.h"

#include "common/geometry/pieces.h"

namespace packmap {
namespace {

// In standard deviations of a narrow prior: where an estimate presses against it, and where only
// an earlier adjustment with a wide one can have put it.
constexpr double kPressingSigmas = 2.5;
constexpr double kFarOffSigmas = 7;

RigPrior starting_prior(const RefinementInput& input, Rig& estimate) {
  RigPrior prior = input.prior.value_or(prior_for(input.given_rig));
  if (!input.prior) {
    // About the middle of the walk, a clock's offset and its drift are uncorrelated.
    for (Scanner& scanner : estimate.scanners)
      move_clock_epoch(scanner, middle_of(input.trajectory.span()));
    allow_clock_drift(prior);
  }
  widen_pressed_priors(estimate, prior, kFarOffSigmas);
  // Then nothing else tells the size of the map.
  if (!input.rig.imu && input.anchors.empty() && !input.rig.scanners.empty())
    prior.scanner_sigmas[0][scanner_index::kRangeScale] = 0;
  return prior;
}

}  // namespace

RigReview::RigReview(const RefinementInput& input, bool keeps_rig, Refinement& result,
                     std::optional<RigPrior>& prior)
    : input_(input), result_(result), prior_(prior) {
  if (!keeps_rig) prior_ = starting_prior(input, result.model.rig);
}

void RigReview::hold_idle_cameras(std::span<const TrackFactor> tracks) {
  for (size_t i = 0; prior_ && i < result_.cameras.size(); ++i) {
    if (std::ranges::count(tracks, i, &TrackFactor::camera) == 0)
      prior_->camera_sigmas[i].setZero();
  }
}

bool RigReview::review_scanners(const Adjustment& adjustment, SurfelShare surfels) {
  if (!prior_) return false;
  const std::vector<ScannerVector> sigmas = scanner_sigmas(adjustment, *prior_);
  const bool shrinks =
      surfels == SurfelShare::kMost && hold_shrinking_ranges(result_.model.rig, *prior_);
  has_shrunk_ = has_shrunk_ || shrinks;
  const bool holds_more = hold_unobservable(sigmas, surfels, *prior_) || shrinks;
  for (size_t scanner = 0; scanner < sigmas.size(); ++scanner) {
    ScannerFit& fit = result_.scanners[scanner];
    fit.sigmas = sigmas[scanner];
    for (int i = 0; i < scanner_index::kCount; ++i) {
      if (sigmas[scanner][i] > 0 && prior_->scanner_sigmas[scanner][i] == 0)
        fit.unobservable.push_back(i);
    }
  }
  return holds_more;
}

bool RigReview::review_cameras(const Adjustment& adjustment) {
  const Rig& rig = result_.model.rig;
  bool holds_more = false;
  for (size_t i = 0; prior_ && i < result_.cameras.size(); ++i) {
    if (has_lens(rig.cameras[i]) && review_camera(adjustment, rig, i, *prior_, result_.cameras[i]))
      holds_more = true;
  }
  return holds_more;
}

void RigReview::widen_priors() {
  // A walk that does not even show the extrinsics shows no scale.
  const auto hides_extrinsics = [](const ScannerFit& fit) {
    return !fit.unobservable.empty() &&
           std::ranges::min(fit.unobservable) <= scanner_index::kTimeOffset;
  };
  if (prior_ && !has_shrunk_ && std::ranges::none_of(result_.scanners, hides_extrinsics))
    widen_pressed_priors(result_.model.rig, *prior_, kPressingSigmas);
}

void RigReview::hold_what_is_as_given(SurfelShare surfels) {
  if (!prior_) return;
  const Model& model = result_.model;
  hold_square_imu(model.rig, *prior_);
  std::vector<ScannerVector> sigmas(result_.scanners.size());
  std::ranges::transform(result_.scanners, sigmas.begin(), &ScannerFit::sigmas);
  hold_steady_clocks(model.rig, sigmas, model.path.span(), *prior_);
  // Surveyed points know the size of the building better than any laser.
  if (input_.anchors.empty()) hold_reference_scale(model.rig, sigmas, surfels, *prior_);
}

}  // namespace packmap
