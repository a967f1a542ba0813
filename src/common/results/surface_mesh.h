#pragma once

#include "common/results/cloud_point.h"

namespace packmap {

struct MeshVertex {
  Vector3f position;
  Vector3f normal;
  Colour colour = kUnseenGrey;
};

/// Triangles run anticlockwise, seen from the side from which they were scanned.
struct SurfaceMesh {
  std::vector<MeshVertex> vertices;
  std::vector<std::array<uint32_t, 3>> triangles;
};

}  // namespace packmap
