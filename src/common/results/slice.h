#pragma once

#include <string>

#include "common/geometry/rotation.h"

namespace packmap {

using GreyImage = Eigen::Matrix<uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A picture of the points near a plane: dark where they are dense, and white where there is none.
struct Slice {
  std::string title;
  Vector2d origin = Vector2d::Zero();  ///< of the lower left corner
  double resolution = 0;
  GreyImage pixels;  ///< row 0 is the top
};

}  // namespace packmap
