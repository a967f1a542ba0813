#include "mapping/cloud_witness.h"

namespace packmap {
namespace {

constexpr int kBearings = 360;
constexpr int kElevations = 240;
// A place counts as passed only if all beams this near it went by, the next rings among them.
constexpr int kBearingsAround = 2;
constexpr int kElevationsAround = 5;
constexpr float kCloudHitDepth = 0.12F;
// A beam that grazes a floor meets it well behind a place in the same pixel.
constexpr float kGrazingShare = 0.05F;

}  // namespace

Eigen::Vector2i CloudWitness::pixel_of(const Vector3f& in_lidar) {
  // Any measure that grows evenly enough with the angle will do, and this one needs no arc tangent.
  const float diamond = in_lidar.y() / (std::abs(in_lidar.x()) + std::abs(in_lidar.y()) + 1e-9F);
  const float quarters = in_lidar.x() < 0 ? 3 - diamond : 1 + diamond;
  const float rise = in_lidar.z() / (in_lidar.norm() + 1e-9F);
  return {static_cast<int>(quarters * kBearings / 4) % kBearings,
          std::min(static_cast<int>((rise + 1) * kElevations / 2), kElevations - 1)};
}

CloudWitness::CloudWitness(const LidarScan& cloud, CloudProjector& projector)
    : lidar_from_world_(as_isometry(projector.world_from_lidar(cloud, 0.5).inverse())),
      ranges_(Eigen::ArrayXXf::Constant(kBearings, kElevations,
                                        std::numeric_limits<float>::infinity())) {
  for (const ProjectedReturn& point : projector.project(cloud)) {
    const Vector3f local = lidar_from_world_ * point.position.cast<float>();
    const Eigen::Vector2i pixel = pixel_of(local);
    float& range = ranges_(pixel.x(), pixel.y());
    range = std::min(range, local.norm());
    rises_.extend(local.tail<1>() / local.norm());
  }
}

bool CloudWitness::may_see(const Eigen::AlignedBox3f& box) const {
  const Vector3f local = lidar_from_world_ * box.center();
  return !rises_.isEmpty() &&
         rises_.exteriorDistance(local.tail<1>() / local.norm()) * local.norm() <
             box.sizes().norm() / 2;
}

Witness CloudWitness::of(const Vector3f& place) const {
  const Vector3f local = lidar_from_world_ * place;
  const Eigen::Vector2i pixel = pixel_of(local);
  const float measured = ranges_(pixel.x(), pixel.y());
  const float range = local.norm();
  if (std::abs(measured - range) < kCloudHitDepth) return Witness::kHit;
  const float beyond = range * (1 + kGrazingShare) + kCloudHitDepth;
  if (measured < beyond || std::isinf(measured)) return Witness::kNothing;
  const int low = std::max(pixel.y() - kElevationsAround, 0);
  const int high = std::min(pixel.y() + kElevationsAround, kElevations - 1);
  for (int bearing = pixel.x() - kBearingsAround; bearing <= pixel.x() + kBearingsAround;
       ++bearing) {
    if (ranges_.row((bearing + kBearings) % kBearings).segment(low, high - low + 1).minCoeff() <
        beyond)
      return Witness::kNothing;
  }
  return Witness::kThrough;
}

}  // namespace packmap
