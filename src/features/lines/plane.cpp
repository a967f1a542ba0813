#include "features/lines/plane.h"

namespace packmap {
namespace {

constexpr double kMinIncidence = 0.05;
constexpr double kMinNormalCosine = 0.9;
constexpr double kBuildersTilt = radians(0.3);

Eigen::AlignedBox2d extent_on(const Plane& plane, const Plane& other) {
  Eigen::AlignedBox2d box;
  for (int corner = 0; corner < 4; ++corner) {
    box.extend(plane.along(
        other.point_at(other.extent.corner(static_cast<Eigen::AlignedBox2d::CornerType>(corner)))));
  }
  return box;
}

}  // namespace

Plane Plane::through(const Vector3d& origin, const Vector3d& normal, PlaneKind kind) {
  const Vector3d v_hint = std::abs(normal.z()) < 0.999 ? Vector3d::UnitZ() : Vector3d::UnitY();
  const Vector3d u = v_hint.cross(normal).normalized();
  Plane plane;
  plane.kind = kind;
  plane.origin = origin;
  plane.axes << u, normal.cross(u), normal;
  return plane;
}

void Plane::apply_step(const Vector3d& step) {
  origin += step.z() * normal();
  axes *= exp_rotation({-step.y(), step.x(), 0}).toRotationMatrix();
}

void Plane::cover(const DeskewedSegment& segment) {
  extent.extend(along(segment.end(0))).extend(along(segment.end(1)));
}

void Plane::cover(const Plane& other) { extent.extend(extent_on(*this, other)); }

bool Plane::faces(const DeskewedSegment& segment) const {
  const Vector3d to_viewpoint = segment.viewpoint - segment.centre();
  if (segment.size == 1) return normal().dot(segment.normal) > kMinNormalCosine;
  return normal().dot(to_viewpoint) > kMinIncidence * to_viewpoint.norm();
}

bool Plane::reaches(const DeskewedSegment& segment, double margin) const {
  Eigen::AlignedBox2d box(along(segment.end(0)));
  return extent.squaredExteriorDistance(box.extend(along(segment.end(1)))) < square(margin);
}

Eigen::AlignedBox2d Plane::overlap(const Plane& other, double margin) const {
  const Eigen::AlignedBox2d common = extent.intersection(extent_on(*this, other));
  const Vector2d half_margin = Vector2d::Constant(margin / 2);
  return {common.min() - half_margin, common.max() + half_margin};
}

Vector2d Plane::tilt_from_kind() const {
  if (kind == PlaneKind::kVertical) return {0, axes(2, 2)};
  if (kind == PlaneKind::kSlanted) return Vector2d::Zero();
  return -std::copysign(1, axes(2, 2)) * Vector2d(axes(2, 0), axes(2, 1));
}

Vector2d Plane::tilt_sigmas(double otherwise) const {
  return {kind == PlaneKind::kHorizontal ? kBuildersTilt : otherwise,
          kind == PlaneKind::kSlanted ? otherwise : kBuildersTilt};
}

}  // namespace packmap
