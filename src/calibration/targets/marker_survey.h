#pragma once

#include <map>

#include "io/images/image_codec.h"
#include "packmap/rig.h"

namespace packmap {

/// A marker's frame has its origin in the middle, x to the right, y up and z out of the paper.
struct MarkerView {
  int id = 0;
  std::array<Vector3d, 4> corners;  ///< bearings; clockwise from the top left
  Pose camera_from_marker;
};

/// The ArUco markers of the 4 x 4 dictionary in a photograph, with a black square of this edge.
std::vector<MarkerView> find_markers(const Raster<uint8_t>& photo, const Camera& camera,
                                     double edge);

/// The pose of each marker in that of marker `origin`, from all photographs together. Markers that
/// no chain of photographs ties to it are missing.
std::map<int, Pose> locate_markers(const std::vector<std::vector<MarkerView>>& photos, int origin,
                                   double edge);

}  // namespace packmap
