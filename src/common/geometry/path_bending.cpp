#include "common/geometry/path_bending.h"

#include <algorithm>

#include "common/geometry/rotation.h"

namespace packmap {

Trajectory bent_by(const Trajectory& path, std::span<const PathMove> moves) {
  Trajectory bent;
  for (const auto& [time, pose] : path.poses()) {
    const auto after =
        std::ranges::lower_bound(moves.begin(), moves.end() - 1, time, {}, &PathMove::time);
    if (after == moves.begin() || after->time <= time) {
      bent.append(time, after->new_from_old * pose);
      continue;
    }
    const auto before = after - 1;
    const double ratio = to_seconds(time - before->time) / to_seconds(after->time - before->time);
    bent.append(time, interpolate(before->new_from_old * pose, after->new_from_old * pose, ratio));
  }
  return bent;
}

Pose level_move(const Pose& from, const Pose& to) {
  const Quaterniond whole = to.rotation * from.rotation.conjugate();
  const Quaterniond about_z =
      exp_rotation(2 * std::atan2(whole.z(), whole.w()) * Vector3d::UnitZ());
  return {about_z, to.translation - about_z * from.translation};
}

}  // namespace packmap
