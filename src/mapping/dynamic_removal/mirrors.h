#pragma once

#include "common/geometry/voxel_set.h"
#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// A rectangle that reflects beams.
struct Mirror {
  Vector3d origin;
  Matrix3d axes;  ///< two along it, then the normal towards the side from which it is seen
  Eigen::AlignedBox2d extent;
  /// Glass lets most beams through, so only those returns are false whose image is a surface.
  bool is_glass = false;

  /// Where a beam passes through its plane from the front, if it ends well behind.
  [[nodiscard]] std::optional<Vector2d> crossing(const Vector3d& from, const Vector3d& to) const;
  [[nodiscard]] Vector3d image_of(const Vector3d& point, double depth = 0) const {
    return point - 2 * axes.col(2) * (axes.col(2).dot(point - origin) + depth);
  }
};

/// A mirror looks like an opening in a wall. It is told from a door by what lies behind it: the
/// image of that in the wall's plane falls on the surfaces before it.
class Mirrors {
 public:
  void detect(const PosedScans& posed, std::span<const MapPlane> planes);

  [[nodiscard]] const std::vector<Mirror>& all() const { return mirrors_; }
  /// Whether a beam that seems to reach the point was turned on its way.
  [[nodiscard]] bool shows(const Vector3d& viewpoint, const Vector3d& point) const;
  /// Sets `transient` on what was seen in a mirror, clears it on the mirror, and counts the former.
  [[nodiscard]] size_t mark(std::span<CloudPoint> points, const PosedScans& posed) const;

 private:
  std::vector<Mirror> mirrors_;
  VoxelSet surfaces_{0.1};
};

}  // namespace packmap
