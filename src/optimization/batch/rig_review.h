#pragma once

#include "optimization/batch/refinement.h"

namespace packmap {

/// Decides, round by round, which of a rig's values a refinement may change. It works on the prior
/// that the adjustments use, and does nothing if there is none.
class RigReview {
 public:
  /// Sets `prior`, unless the rig is to be kept.
  RigReview(const RefinementInput& input, bool keeps_rig, Refinement& result,
            std::optional<RigPrior>& prior);

  void hold_idle_cameras(std::span<const TrackFactor> tracks);

  /// Each holds what is unobservable, and returns whether that is anything new.
  bool review_scanners(const Adjustment& adjustment, SurfelShare surfels);
  bool review_cameras(const Adjustment& adjustment);

  /// Where an estimate presses against a narrow prior.
  void widen_priors();

  /// Holds what the walk does not show to differ from the given rig.
  void hold_what_is_as_given(SurfelShare surfels);

 private:
  const RefinementInput& input_;
  Refinement& result_;
  std::optional<RigPrior>& prior_;
  bool has_shrunk_ = false;
};

}  // namespace packmap
