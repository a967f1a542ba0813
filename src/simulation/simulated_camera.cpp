#include "simulation/simulated_camera.h"

#include <algorithm>

#include "common/base/statistics.h"
#include "common/geometry/voxel_map.h"
#include "io/files/bytes.h"

namespace packmap {
namespace {

constexpr double kLargeBlotch = 0.45;
constexpr double kSmallBlotch = 0.13;
constexpr double kPixelNoise = 4;
constexpr double kDepthReach = 8;
constexpr double kDepthNoiseAtAMetre = 0.001;  // grows with the square of the depth

/// Three channels of value noise from -1 to 1, with steep edges that are still a few pixels wide.
Eigen::Array3d blotches(const Vector3d& location) {
  const Eigen::Array3d corner = location.array().floor();
  const Eigen::Array3d ratio = (2.5 * (location.array() - corner) - 0.75).max(0).min(1);
  Eigen::Array3d sum = Eigen::Array3d::Zero();
  for (int i = 0; i < 8; ++i) {
    const Eigen::Array3i side(i & 1, i >> 1 & 1, i >> 2);
    const double weight = (side == 1).select(ratio, 1 - ratio).prod();
    if (weight == 0) continue;
    const uint64_t bits = VoxelHash()(corner.cast<int>() + side) * 0xD6E8FEB86659FD93;
    sum += weight * (Eigen::Array<uint64_t, 3, 1>(bits >> 56, bits >> 48 & 255, bits >> 40 & 255)
                             .cast<double>() /
                         127.5 -
                     1);
  }
  return sum;
}

}  // namespace

Vector3d paint_at(const Vector3d& location) {
  return 125 + 50 * blotches(location / kLargeBlotch) + 45 * blotches(location / kSmallBlotch).x();
}

SimulatedCamera::SimulatedCamera(Camera camera)
    : camera_(std::move(camera)),
      bearings_(camera_.resolution.x(), camera_.resolution.y(), Vector3f::Zero()) {
  for (int y = 0; y < bearings_.height; ++y) {
    for (int x = 0; x < bearings_.width; ++x)
      bearings_.at(x, y) =
          bearing_of(camera_, Vector2d(x, y)).value_or(Vector3d::Zero()).cast<float>();
  }
}

Exposure SimulatedCamera::expose(Time stamp, const Scene::Snapshot& scene,
                                 const std::function<Pose(double)>& pose_after, double light,
                                 Random random) const {
  Raster<Colour> picture(bearings_.width, bearings_.height);
  Raster<uint16_t> depths(bearings_.width, bearings_.height);
  for (int y = 0; y < bearings_.height; ++y) {
    const Pose pose = pose_after(camera_.readout_time * readout_ratio(camera_, Vector2f(0, y)));
    for (int x = 0; x < bearings_.width; ++x) {
      const Vector3d bearing = bearings_.at(x, y).cast<double>();
      const double range =
          bearing.isZero() ? INFINITY : scene.cast(pose.translation, pose.rotation * bearing).range;
      if (!std::isfinite(range)) continue;
      const Eigen::Array3d lit = light * paint_at(pose * (range * bearing)).array() +
                                 random.uniform(-kPixelNoise, kPixelNoise);
      Eigen::Map<Eigen::Array<uint8_t, 3, 1>>(picture.at(x, y).data()) =
          lit.round().max(0).min(255).cast<uint8_t>();
      const double depth = range * bearing.z();
      if (camera_.depth_topic.empty() || depth <= 0 || depth > kDepthReach) continue;
      const double units = std::round((depth + random.normal(kDepthNoiseAtAMetre * square(depth))) /
                                      camera_.depth_scale);
      depths.at(x, y) = units <= UINT16_MAX ? static_cast<uint16_t>(units) : 0;
    }
  }
  const Eigen::Vector2<uint32_t> size = camera_.resolution.cast<uint32_t>();
  Exposure exposure{{stamp, "jpeg", size.x(), size.y(), encode_jpeg(picture)}, {}};
  if (!camera_.depth_topic.empty())
    exposure.depth = {stamp, "16UC1", size.x(), size.y(),
                      std::string(bytes_of(std::span<const uint16_t>(depths.pixels)))};
  return exposure;
}

}  // namespace packmap
