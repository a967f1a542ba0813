#include "mapping/multi_session/level_walk.h"

#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

constexpr double kExtrudedVoxel = 0.15;
// To either side of the body. They stay above tables, and below the heads of doors.
constexpr int kExtrudedRows = 3;
constexpr int kAssumedFloorVoxels = 12;

}  // namespace

Submap extruded(const Submap& level, const Trajectory& path) {
  const Eigen::Matrix3f body_from_level =
      path.at(level.time).rotation.conjugate().toRotationMatrix().cast<float>();
  const Vector3f up = body_from_level.col(2);
  const auto voxel = static_cast<float>(kExtrudedVoxel);
  Submap solid{level.time, level.span, kExtrudedVoxel, {}};
  for (const auto& [position, normal, viewpoint] : level.surfels) {
    for (int row = -kExtrudedRows; row <= kExtrudedRows; ++row) {
      const Vector3f rise = static_cast<float>(row) * voxel * up;
      solid.surfels.push_back({position + rise, normal, viewpoint + rise});
    }
  }
  for (int x = -kAssumedFloorVoxels; x <= kAssumedFloorVoxels; ++x) {
    for (int y = -kAssumedFloorVoxels; y <= kAssumedFloorVoxels; ++y) {
      const Vector3f place =
          body_from_level *
          Vector3d(x * kExtrudedVoxel, y * kExtrudedVoxel, -kAssumedBodyHeight).cast<float>();
      solid.surfels.push_back({place, up, place});
    }
  }
  return solid;
}

}  // namespace packmap
