#pragma once

#include "optimization/batch/adjustment.h"

namespace packmap {

inline Vector6d six_sigmas(double first_three, double last_three) {
  return (Vector6d() << Vector3d::Constant(first_three), Vector3d::Constant(last_three)).finished();
}

/// What is believed of each knot, bias, sensor and surface before any measurement.
DiagonalPrior priors_of(const Model& model, const Variables& variables,
                        const AdjustmentSettings& settings);

}  // namespace packmap
