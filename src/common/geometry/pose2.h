#pragma once

#include "common/geometry/rotation.h"

namespace packmap {

/// A rotation about the upright axis, then a level translation.
struct Pose2 {
  Vector2d position = Vector2d::Zero();
  double heading = 0;

  static Pose2 of(const Vector3d& values) { return {values.head<2>(), values.z()}; }
  [[nodiscard]] Vector3d values() const {
    return {position.x(), position.y(), std::remainder(heading, 2 * kPi)};
  }
  [[nodiscard]] Matrix2d rotation() const { return Eigen::Rotation2Dd(heading).toRotationMatrix(); }
  Vector2d operator*(const Vector2d& point) const { return rotation() * point + position; }
  Pose2 operator*(const Pose2& other) const {
    return {*this * other.position, heading + other.heading};
  }
  [[nodiscard]] Pose2 inverse() const { return {-(rotation().transpose() * position), -heading}; }
  [[nodiscard]] Pose at_height(double height) const {
    return {exp_rotation(heading * Vector3d::UnitZ()), {position.x(), position.y(), height}};
  }
};

/// The difference in position and heading.
inline Vector3d operator-(const Pose2& a, const Pose2& b) {
  return Pose2{a.position - b.position, a.heading - b.heading}.values();
}

inline Vector2d turned_left(const Vector2d& v) { return {-v.y(), v.x()}; }

inline Matrix3d pose2_information(double sigma_m, double sigma_rad) {
  return Vector3d(sigma_m, sigma_m, sigma_rad).cwiseAbs2().cwiseInverse().asDiagonal();
}

/// A belief about a pose: of its position, then its heading.
struct Pose2Gaussian {
  Pose2 pose;
  Matrix3d information = Matrix3d::Zero();
};

}  // namespace packmap
