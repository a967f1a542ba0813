#pragma once

#include <span>

#include "sensors/camera_model.h"
#include "sensors/tracks.h"

namespace packmap {

/// Gives a range to each feature that lies amid points of one smooth surface. The points are in the
/// camera's frame.
void assign_ranges(std::span<Feature> features, const Camera& camera,
                   std::span<const Vector3d> points);

}  // namespace packmap
