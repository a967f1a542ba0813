#pragma once

#include <vector>

#include "common/geometry/rotation.h"
#include "packmap/trajectory.h"

namespace packmap {

struct PlaceSpread {
  Time time;
  Vector3d position;
  double sigma = 0;  ///< in m, over all three axes
};

/// How unsure an estimator finds its own path, once that is laid on the true one as a whole.
struct PathSpread {
  std::vector<PlaceSpread> places;  ///< about one a second; empty if it is not known
  double length_sigma = 0;          ///< in m, of a length of kStatedLength
};

constexpr double kStatedLength = 10;

}  // namespace packmap
