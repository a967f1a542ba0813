#pragma once

#include <numbers>

#include <vector>
#include "packmap/pose.h"

namespace packmap {

using Eigen::Matrix2d;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Quaterniond;
using Eigen::Vector2d;
using Eigen::Vector2f;
using Eigen::Vector3d;
using Eigen::Vector3f;
using Eigen::VectorXd;
using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

constexpr double kPi = std::numbers::pi;

constexpr double radians(double angle_deg) { return angle_deg * kPi / 180; }
constexpr double degrees(double angle) { return angle * 180 / kPi; }
constexpr double square(double value) { return value * value; }

/// skew(a) * b is the cross product of a and b.
inline Matrix3d skew(const Vector3d& v) {
  Matrix3d matrix;
  matrix << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return matrix;
}

inline Quaterniond exp_rotation(const Vector3d& rotation_vector) {
  // Most turns are small, and for those the series is exact to the last bit.
  const double h = rotation_vector.squaredNorm() / 4;
  double cosine = 1 + h * (-1.0 / 2 + h * (1.0 / 24 - h * (1.0 / 720)));
  double factor = 0.5 + h * (-1.0 / 12 + h * (1.0 / 240 - h * (1.0 / 10080)));
  if (h > 1e-3) {
    const double half = std::sqrt(h);
    cosine = std::cos(half);
    factor = std::sin(half) / (2 * half);
  }
  return {cosine, factor * rotation_vector.x(), factor * rotation_vector.y(),
          factor * rotation_vector.z()};
}

Vector3d log_rotation(const Quaterniond& rotation);

/// R = Rz(yaw) Ry(pitch) Rx(roll).
Quaterniond from_rpy(const Vector3d& roll_pitch_yaw);
Vector3d to_rpy(const Quaterniond& rotation);

/// The rotation that best takes vectors b to vectors a, from the sum of the products a b'.
Quaterniond best_rotation(const Matrix3d& products);

/// The 24 that take each axis to an axis, the identity first.
std::vector<Quaterniond> quarter_turns();

/// R' = exp(step[0..2]) R and t' = t + step[3..5]: the rotation is about the world's axes.
inline Pose retract(const Pose& pose, const Vector6d& step) {
  return {(exp_rotation(step.head<3>()) * pose.rotation).normalized(),
          pose.translation + step.tail<3>()};
}

/// The inverse: retract(from, local_coordinates(from, to)) is `to`.
inline Vector6d local_coordinates(const Pose& from, const Pose& to) {
  return (Vector6d() << log_rotation(to.rotation * from.rotation.conjugate()),
          to.translation - from.translation)
      .finished();
}

inline Eigen::Isometry3f as_isometry(const Pose& pose) {
  return (Eigen::Translation3d(pose.translation) * pose.rotation).cast<float>();
}

}  // namespace packmap
