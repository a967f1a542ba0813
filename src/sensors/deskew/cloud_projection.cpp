#include "sensors/deskew/cloud_projection.h"
#include "sensors/extrinsic_change.h"

namespace packmap {

Time CloudProjector::time_of(const LidarScan& cloud, double phase) const {
  return cloud.time + from_seconds(beam_delay(posed_.rig.scanners[lidar_], cloud.time, phase));
}

Pose CloudProjector::world_from_lidar(const LidarScan& cloud, double phase) const {
  return posed_.trajectory.at(time_of(cloud, phase)) *
         body_from_sensor_at(posed_.rig.scanners[lidar_], cloud.time);
}

std::span<const CloudPoint> CloudProjector::project(const LidarScan& cloud) {
  const Time start = time_of(cloud, 0);
  if (!posed_.covers({start, time_of(cloud, 1)})) return {};
  const Scanner& lidar = posed_.rig.scanners[lidar_];
  const auto blocks = static_cast<int>(std::abs(lidar.sweep_time) / kSecondsPerBlock) + 1;
  const Vector3d body = posed_.trajectory.at(time_of(cloud, 0.5)).translation;
  std::vector<Eigen::Matrix4f> poses(blocks + 1);
  for (int i = 0; i <= blocks; ++i)
    poses[i] = about_body(world_from_lidar(cloud, static_cast<double>(i) / blocks), body);
  returns_.resize(std::max(returns_.size(), cloud.points.size() / filter_.lidar_stride + 1),
                  {.position = Vector3d::Zero(), .sensor = static_cast<uint8_t>(lidar_)});
  const double phase_per_second = posed_.scans.phase_per_second(lidar_);
  CloudPoint* next = returns_.data();
  for (size_t i = 0; i < cloud.points.size(); i += filter_.lidar_stride) {
    const LidarPoint& point = cloud.points[i];
    const float length = point.position.norm();
    const double range = true_range(lidar, length);
    if (range < filter_.min_range || range > filter_.max_range) continue;
    const double phase = point.delay * phase_per_second;
    const int block = std::clamp(static_cast<int>(phase * blocks), 0, blocks - 1);
    const float scale = static_cast<float>(range) / length;
    const auto transformed = [&](const Eigen::Matrix4f& m) -> Eigen::Vector4f {
      return scale * (point.position.x() * m.col(0) + point.position.y() * m.col(1) +
                      point.position.z() * m.col(2)) +
             m.col(3);
    };
    const Eigen::Vector4f early = transformed(poses[block]);
    const Eigen::Vector4f offset = early + static_cast<float>(phase * blocks - block) *
                                               (transformed(poses[block + 1]) - early);
    if (filter_.is_operator(offset)) continue;
    for (int axis = 0; axis < 3; ++axis) next->position[axis] = body[axis] + offset[axis];
    next->time = start + Duration(static_cast<int64_t>(1e9 * phase * lidar.sweep_time));
    (next++)->intensity = point.intensity;
  }
  return {returns_.data(), next};
}

}  // namespace packmap
