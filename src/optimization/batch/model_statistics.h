#pragma once

#include "optimization/batch/refinement.h"

namespace packmap {

// What is measured of an adjusted model.

/// The part of the residuals that neither noise nor the model explains, for the typical segment.
double typical_roughness(const Model& model);

/// The standard deviation of the large surfaces' non-planarity.
double typical_bend(const Model& model, const RefinementOptions& options);

std::vector<double> residuals_by_second(const Model& model,
                                        std::span<const Correspondence> correspondences);

/// Whether enough of the matched surfaces are floors or ceilings.
bool sees_height(const Model& model);

}  // namespace packmap
