#pragma once

#include <span>
#include "common/results/surface_mesh.h"

namespace packmap {

/// The sums of some points that lie together and face one way.
struct SurfaceSample {
  Vector3f first = Vector3f::Zero();
  Vector3f offsets = Vector3f::Zero();  ///< from the first
  Vector3f normals = Vector3f::Zero();
  Vector3f colours = Vector3f::Zero();
  float count = 0;

  void add(const SurfaceSample& other) {
    if (count == 0) first = other.first;
    offsets += other.offsets + other.count * (other.first - first);
    normals += other.normals;
    colours += other.colours;
    count += other.count;
  }
  [[nodiscard]] Vector3f position() const { return first + offsets / count; }
};

/// The surface through samples about `spacing` apart, open wherever they are over three times as
/// far apart. It has only the triangles whose middles lie in `tile`.
SurfaceMesh triangulate(std::span<const SurfaceSample> samples, double spacing,
                        const Eigen::AlignedBox2d& tile);

}  // namespace packmap
