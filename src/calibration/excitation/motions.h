#pragma once

#include <span>
#include <string_view>

#include "common/geometry/rotation.h"

namespace packmap {

/// Something that anyone can do with a pack on. It ends where it began.
struct BasicMotion {
  std::string_view words;
  double seconds = 0;
  Vector3d turn_deg;  ///< at its farthest, about the body's axes
  Vector3d shift;

  [[nodiscard]] Pose at(double second) const;
};

std::span<const BasicMotion> basic_motions();

}  // namespace packmap
