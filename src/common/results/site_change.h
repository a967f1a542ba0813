#pragma once

#include "common/geometry/rotation.h"

namespace packmap {

/// Something that appeared or vanished: a connected surface.
struct SiteChange {
  bool has_appeared = false;
  Eigen::AlignedBox3d box;
  double area = 0;
  size_t walk = 0;  ///< the first that saw it, or that saw through its place
};

}  // namespace packmap
