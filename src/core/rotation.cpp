#include "core/rotation.h"

namespace packmap {

Quaterniond exp_rotation(const Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  const Vector3d axis_part = rotation_vector * (angle < 1e-8 ? 0.5 : std::sin(angle / 2) / angle);
  return {std::cos(angle / 2), axis_part.x(), axis_part.y(), axis_part.z()};
}

Vector3d log_rotation(const Quaterniond& rotation) {
  const double sine = rotation.vec().norm();
  const double factor = sine < 1e-12 ? 2 : 2 * std::atan2(sine, std::abs(rotation.w())) / sine;
  return std::copysign(factor, rotation.w()) * rotation.vec();
}

Quaterniond from_rpy(const Vector3d& roll_pitch_yaw) {
  return exp_rotation(roll_pitch_yaw.z() * Vector3d::UnitZ()) *
         exp_rotation(roll_pitch_yaw.y() * Vector3d::UnitY()) *
         exp_rotation(roll_pitch_yaw.x() * Vector3d::UnitX());
}

Vector3d to_rpy(const Quaterniond& rotation) {
  const Matrix3d m = rotation.toRotationMatrix();
  const double level_part = std::hypot(m(0, 0), m(1, 0));
  const double pitch = std::atan2(-m(2, 0), level_part);
  // Looking straight up or down, roll and yaw turn about the same axis.
  if (level_part < 1e-8) return {std::atan2(-m(1, 2), m(1, 1)), pitch, 0};
  return {std::atan2(m(2, 1), m(2, 2)), pitch, std::atan2(m(1, 0), m(0, 0))};
}

Pose interpolate(const Pose& from, const Pose& to, double share) {
  return {from.rotation.slerp(share, to.rotation).normalized(),
          from.translation + share * (to.translation - from.translation)};
}

}  // namespace packmap
