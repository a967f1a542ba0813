#pragma once

#include "optimization/batch/weighting.h"

namespace packmap {

/// The cost of the adjustment's measurements at any model, with the matches and weights of the one
/// that it was made with. The residuals of which there are many are sampled, so it costs little
/// beside a step. Its arguments must outlive it.
class SampledCost {
 public:
  SampledCost(const Model& model, std::span<const Correspondence> correspondences,
              std::span<const ImuSample> imu, const AdjustmentSettings& settings)
      : correspondences_(correspondences),
        imu_(samples_within(imu, model.path.span())),
        settings_(settings),
        weighting_(model, imu, settings) {}

  double operator()(const Model& model) const;

 private:
  [[nodiscard]] double of_points(const Model& model) const;
  [[nodiscard]] double of_motion(const Model& model, const Variables& held) const;

  std::span<const Correspondence> correspondences_;
  std::span<const ImuSample> imu_;
  const AdjustmentSettings& settings_;
  Weighting weighting_;
};

}  // namespace packmap
