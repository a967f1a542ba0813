#pragma once

#include "common/geometry/rotation.h"
#include "io/files/json_file.h"

namespace packmap {

inline Json list_of(const Vector3d& v) { return {v.x(), v.y(), v.z()}; }

inline Vector3d vector_in(const Json& json) {
  return Vector3d(json.get<std::array<double, 3>>().data());
}

}  // namespace packmap
