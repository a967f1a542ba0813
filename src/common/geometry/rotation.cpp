#include "common/geometry/rotation.h"
#include <Eigen/SVD>

namespace packmap {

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

Quaterniond best_rotation(const Matrix3d& products) {
  const Eigen::JacobiSVD<Matrix3d> svd(products, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Vector3d unmirror(1, 1, (svd.matrixU() * svd.matrixV().transpose()).determinant());
  return Quaterniond(svd.matrixU() * unmirror.asDiagonal() * svd.matrixV().transpose());
}

std::vector<Quaterniond> quarter_turns() {
  std::vector<Quaterniond> all;
  for (const Vector2d& tilt : {Vector2d(0, 0), {2, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
    for (int yaw = 0; yaw < 4; ++yaw)
      all.push_back(from_rpy(kPi / 2 * Vector3d(tilt.x(), tilt.y(), 0)) *
                    from_rpy({0, 0, yaw * kPi / 2}));
  }
  return all;
}

}  // namespace packmap
