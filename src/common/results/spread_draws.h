#pragma once

#include <functional>
#include <span>

#include "common/geometry/random.h"
#include "common/results/path_spread.h"

namespace packmap {

/// Each second of the path, without its breaks.
std::vector<PlaceSpread> places_along(const Trajectory& path, std::span<const TimeRange> breaks);

/// `draw` gives a random error of all the places, one in each column, as the estimator's covariance
/// has it. A few draws tell what inverting the whole would, at the cost of a few solves. They run
/// side by side.
PathSpread spread_of(std::vector<PlaceSpread> places,
                     const std::function<Eigen::Matrix3Xd(Random&)>& draw);

}  // namespace packmap
