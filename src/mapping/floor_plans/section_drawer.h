#pragma once

#include <span>

#include "common/geometry/walked_distance.h"
#include "common/results/cloud_point.h"
#include "mapping/floor_plans/slice_drawer.h"

namespace packmap {

/// Shows the heights of a place that has no storeys: two upright cuts through the middle of the
/// walk, along x and along y, and one that follows the path.
class SectionDrawer {
 public:
  /// The path must outlive the drawer. It and the points come about `origin`.
  SectionDrawer(const Trajectory& path, Vector3d origin);

  void add(std::span<const CloudPoint> points);
  [[nodiscard]] std::vector<Slice> finish() const;

 private:
  const Trajectory& path_;
  WalkedDistance walked_;
  Vector3d origin_;
  Vector3d middle_;
  std::array<SliceDrawer, 3> drawers_;
};

}  // namespace packmap
