#pragma once

#include <span>

#include "sensors/measurements.h"

namespace packmap {

/// Zhang's edge points, by index: the sharpest bends along each line of a scan. A line is a ring,
/// or else the points in their order; a cloud that is in no order has no edges.
std::vector<size_t> find_edges(std::span<const LidarPoint> points, double range_noise);

}  // namespace packmap
