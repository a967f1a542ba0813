#pragma once

#include <Eigen/Geometry>

namespace packmap {

/// A rigid transform. One named `b_from_a` takes points from frame a to frame b.
struct Pose {
  Eigen::Quaterniond rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();

  Eigen::Vector3d operator*(const Eigen::Vector3d& point) const {
    return rotation * point + translation;
  }

  Pose operator*(const Pose& other) const {
    return {(rotation * other.rotation).normalized(), *this * other.translation};
  }

  [[nodiscard]] Pose inverse() const {
    return {rotation.conjugate(), -(rotation.conjugate() * translation)};
  }
};

/// Gives `from` at share 0 and `to` at share 1.
Pose interpolate(const Pose& from, const Pose& to, double share);

}  // namespace packmap
