#pragma once

#include "common/base/figures.h"
#include "evaluation/metrics/cloud_digest.h"

namespace packmap {

constexpr double kComparisonCell = 0.15;

/// Distances from a cloud to the surfaces of a reference, and how much of the reference it covers.
/// With `registers`, the cloud is first moved onto the reference; both must have z up. Throws
/// DataError if they cannot be matched.
Figures compare_clouds(const CloudDigest& cloud, const CloudDigest& reference, bool registers);

}  // namespace packmap
