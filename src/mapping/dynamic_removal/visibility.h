#pragma once

#include <vector>
#include "common/geometry/rotation.h"

namespace packmap {

enum class Visibility : uint8_t { kHit, kThrough, kNothing };

struct RayResult {
  uint32_t target = 0;
  Visibility visibility = Visibility::kNothing;
};

/// Points with each coordinate in an array of its own, so that loops over them take several at
/// once.
struct PointArrays {
  std::vector<float> x;
  std::vector<float> y;
  std::vector<float> z;

  [[nodiscard]] size_t size() const { return x.size(); }
  [[nodiscard]] Vector3f operator[](size_t i) const { return {x[i], y[i], z[i]}; }
  void push_back(const Vector3f& point) {
    x.push_back(point.x());
    y.push_back(point.y());
    z.push_back(point.z());
  }
};

/// Runs of targets that lie close together, so that a scan can pass over a whole run at once.
struct PointBlocks {
  struct Run {
    uint32_t begin = 0;
    uint32_t end = 0;
  };

  PointArrays centres;
  PointArrays half_sizes;
  std::vector<Run> runs;
};

}  // namespace packmap
