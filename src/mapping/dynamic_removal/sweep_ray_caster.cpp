#include "mapping/dynamic_removal/sweep_ray_caster.h"

namespace packmap {
namespace {

constexpr int kBearings = 360;
constexpr int kElevations = 240;
// A target counts as passed only if all beams this near it went by, the next rings among them.
constexpr int kBearingsAround = 2;
constexpr int kElevationsAround = 5;
constexpr float kCloudHitDepth = 0.12F;
// A beam that grazes a floor meets it well behind a target in the same pixel.
constexpr float kGrazingRatio = 0.05F;

}  // namespace

Eigen::Vector2i SweepRayCaster::pixel_of(const Eigen::Vector4f& in_lidar, float range) {
  // Any measure that grows evenly enough with the angle will do, and this one needs no arc tangent.
  const float diamond = in_lidar.y() / (std::abs(in_lidar.x()) + std::abs(in_lidar.y()) + 1e-9F);
  const float quarters = in_lidar.x() < 0 ? 3 - diamond : 1 + diamond;
  const float rise = in_lidar.z() / (range + 1e-9F);
  return {static_cast<int>(quarters * kBearings / 4) % kBearings,
          std::min(static_cast<int>((rise + 1) * kElevations / 2), kElevations - 1)};
}

SweepRayCaster::SweepRayCaster(const LidarScan& cloud, CloudProjector& projector)
    : lidar_from_world_(as_isometry(projector.world_from_lidar(cloud, 0.5).inverse()).matrix()),
      ranges_(Eigen::ArrayXXf::Constant(kElevations, kBearings,
                                        std::numeric_limits<float>::infinity())) {
  lidar_from_world_(3, 3) = 0;
  for (const CloudPoint& point : projector.project(cloud)) {
    const Vector3f target = point.position.cast<float>();
    const Eigen::Vector4f local = in_lidar(target.x(), target.y(), target.z());
    const float range = local.norm();
    const Eigen::Vector2i pixel = pixel_of(local, range);
    float& nearest = ranges_(pixel.y(), pixel.x());
    nearest = std::min(nearest, range);
    rises_.extend(local.segment<1>(2) / range);
  }
}

bool SweepRayCaster::may_see(const Vector3f& centre, float radius) const {
  const Eigen::Vector4f local = in_lidar(centre.x(), centre.y(), centre.z());
  return !rises_.isEmpty() &&
         rises_.exteriorDistance(local.segment<1>(2) / local.norm()) * local.norm() < radius;
}

[[gnu::flatten]] void SweepRayCaster::cast_rays(const PointArrays& targets,
                                                const PointBlocks& blocks,
                                                std::vector<RayResult>& results) const {
  for (size_t block = 0; block < blocks.runs.size(); ++block) {
    if (!may_see(blocks.centres[block], blocks.half_sizes[block].norm())) continue;
    for (uint32_t i = blocks.runs[block].begin; i < blocks.runs[block].end; ++i) {
      const Visibility visibility = of(targets[i]);
      if (visibility != Visibility::kNothing) results.push_back({i, visibility});
    }
  }
}

Visibility SweepRayCaster::of(const Vector3f& target) const {
  const Eigen::Vector4f local = in_lidar(target.x(), target.y(), target.z());
  const float range = local.norm();
  const Eigen::Vector2i pixel = pixel_of(local, range);
  const float measured = ranges_(pixel.y(), pixel.x());
  if (std::abs(measured - range) < kCloudHitDepth) return Visibility::kHit;
  const float beyond = range * (1 + kGrazingRatio) + kCloudHitDepth;
  if (measured < beyond || std::isinf(measured)) return Visibility::kNothing;
  const int low = std::max(pixel.y() - kElevationsAround, 0);
  const int high = std::min(pixel.y() + kElevationsAround, kElevations - 1);
  for (int bearing = pixel.x() - kBearingsAround; bearing <= pixel.x() + kBearingsAround;
       ++bearing) {
    if (ranges_.col((bearing + kBearings) % kBearings).segment(low, high - low + 1).minCoeff() <
        beyond)
      return Visibility::kNothing;
  }
  return Visibility::kThrough;
}

}  // namespace packmap
