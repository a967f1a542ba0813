#pragma once

#include <array>

#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

enum class PlaneKind { kHorizontal, kVertical, kSlanted };

constexpr size_t kFacings = 6;

/// Which way along which axis a normal points most.
inline size_t facing_of(const Vector3d& normal) {
  Eigen::Index axis = 0;
  normal.cwiseAbs().maxCoeff(&axis);
  return static_cast<size_t>(axis) + (normal[axis] < 0 ? 3 : 0);
}

/// A segment's two points in the world.
struct DeskewedSegment {
  Time time;
  size_t scanner = 0;
  std::array<Vector3d, 2> points;
  Vector2d sigmas;
  Vector3d viewpoint;
  size_t size = 2;                     ///< 1 if both points are the same return
  Vector3d normal = Vector3d::Zero();  ///< roughly, about a single return

  [[nodiscard]] Vector3d centre() const { return (points[0] + points[1]) / 2; }
  /// The points lie about 0.58 of the way from the centre to the ends.
  [[nodiscard]] Vector3d end(size_t which) const {
    return centre() + 1.7 * (points[which] - centre());
  }
};

/// One face of a flat surface. A step of its three parameters tilts the normal towards u and
/// towards v, about the origin, and moves the plane along the normal.
struct Plane {
  PlaneKind kind = PlaneKind::kSlanted;
  Vector3d origin = Vector3d::Zero();  ///< on the plane, near what was seen of it
  /// Columns u, v and the normal, which points to the side from which the plane is seen.
  /// u is level, so that v points up a wall.
  Matrix3d axes = Matrix3d::Identity();
  Eigen::AlignedBox2d extent;  ///< along u and v from the origin

  static Plane through(const Vector3d& origin, const Vector3d& normal, PlaneKind kind);

  [[nodiscard]] Vector3d normal() const { return axes.col(2); }
  [[nodiscard]] double distance(const Vector3d& point) const {
    return axes.col(2).dot(point - origin);
  }
  [[nodiscard]] Vector2d along(const Vector3d& point) const {
    return axes.leftCols<2>().transpose() * (point - origin);
  }
  [[nodiscard]] Vector3d point_at(const Vector2d& location) const {
    return origin + axes.leftCols<2>() * location;
  }
  /// The derivative of distance(point) by a step.
  [[nodiscard]] Vector3d jacobian_step(const Vector3d& point) const {
    const Vector2d location = along(point);
    return {location.x(), location.y(), -1};
  }

  void apply_step(const Vector3d& step);
  void cover(const DeskewedSegment& segment);
  void cover(const Plane& other);

  /// Whether the segment was seen from the front, and not at a grazing angle.
  [[nodiscard]] bool faces(const DeskewedSegment& segment) const;
  [[nodiscard]] bool reaches(const DeskewedSegment& segment, double margin) const;
  /// What this plane and the other both cover, give or take the margin. May be empty.
  [[nodiscard]] Eigen::AlignedBox2d overlap(const Plane& other, double margin) const;

  /// How far the normal has tilted towards u and v from what its kind says.
  [[nodiscard]] Vector2d tilt_from_kind() const;
  /// How far builders let it tilt; `otherwise` for a direction that the kind leaves free.
  [[nodiscard]] Vector2d tilt_sigmas(double otherwise) const;
};

}  // namespace packmap
