#pragma once

#include <span>
#include "common/geometry/rotation.h"

namespace packmap {

struct PointPair {
  Vector3d on_path;
  Vector3d on_site;
  double weight = 1;
};

/// The rotation about the vertical and the translation that best take the path's points to the
/// site's.
Pose fit_level(std::span<const PointPair> pairs);

/// The root mean square distance that this fit leaves.
double level_misfit(std::span<const PointPair> pairs);

}  // namespace packmap
