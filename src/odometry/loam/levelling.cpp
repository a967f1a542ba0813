#include "odometry/loam/levelling.h"

#include "common/geometry/moments.h"

namespace packmap {

Trajectory levelled_by_surfaces(const Trajectory& path, std::span<const Vector3d> normals,
                                const Vector3d& upright) {
  Vector3d up = Vector3d::Zero();
  for (const TimedPose& pose : path.poses()) up += pose.world_from_body.rotation * upright;
  up.normalize();
  for (const double gate_deg : {30, 20, 10, 5, 3, 2, 2}) {
    // Keeps the present direction where no surface has a say.
    Matrix3d cost = Matrix3d::Identity() - up * up.transpose();
    for (const Vector3d& normal : normals) {
      const double rise = std::abs(normal.dot(up));
      if (rise < std::sin(radians(gate_deg))) cost += normal * normal.transpose();
      if (rise > std::cos(radians(gate_deg)))
        cost += Matrix3d::Identity() - normal * normal.transpose();
    }
    const Vector3d best = principal_axes(cost).vectors.col(0);
    up = std::copysign(1, best.dot(up)) * best;
  }
  const Quaterniond tilt = Quaterniond::FromTwoVectors(up, Vector3d::UnitZ());
  return Pose{tilt, -(tilt * path.poses()[0].world_from_body.translation)} * path;
}

}  // namespace packmap
