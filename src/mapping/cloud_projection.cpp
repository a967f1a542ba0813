#include "mapping/cloud_projection.h"
#include "core/rig_change.h"

namespace packmap {

Time CloudProjector::time_of(const LidarScan& cloud, double phase) const {
  return cloud.time + from_seconds(beam_delay(survey_.rig.scanners[lidar_], phase));
}

Pose CloudProjector::world_from_lidar(const LidarScan& cloud, double phase) const {
  return survey_.trajectory.at(time_of(cloud, phase)) *
         body_from_sensor_at(survey_.rig.scanners[lidar_], cloud.time);
}

std::span<const ProjectedReturn> CloudProjector::project(const LidarScan& cloud) {
  returns_.clear();
  const Time start = time_of(cloud, 0);
  if (!survey_.covers({start, time_of(cloud, 1)})) return {};
  const Scanner& lidar = survey_.rig.scanners[lidar_];
  const auto pieces = static_cast<int>(std::abs(lidar.sweep_time) / kSecondsPerPiece) + 1;
  std::vector<Eigen::Matrix<double, 3, 4>> poses(pieces + 1);
  for (int i = 0; i <= pieces; ++i) {
    const Pose pose = world_from_lidar(cloud, static_cast<double>(i) / pieces);
    poses[i] << pose.rotation.toRotationMatrix(), pose.translation;
  }
  const Vector3d body = survey_.trajectory.at(time_of(cloud, 0.5)).translation;
  const double phase_per_second = survey_.scans.phase_per_second(lidar_);
  for (size_t i = 0; i < cloud.points.size(); i += filter_.lidar_stride) {
    const Vector3d reported = cloud.points[i].position.cast<double>();
    const double length = reported.norm();
    const double range = true_range(lidar, length);
    if (range < filter_.min_range || range > filter_.max_range) continue;
    const double phase = cloud.points[i].delay * phase_per_second;
    const int piece = std::clamp(static_cast<int>(phase * pieces), 0, pieces - 1);
    const Vector3d position =
        (poses[piece] + (phase * pieces - piece) * (poses[piece + 1] - poses[piece])) *
        (range / length * reported).homogeneous();
    if (filter_.is_operator(position - body)) continue;
    returns_.push_back({position,
                        start + Duration(static_cast<int64_t>(1e9 * phase * lidar.sweep_time)),
                        cloud.points[i].intensity});
  }
  return returns_;
}

}  // namespace packmap
