#include "mapping/dynamic_removal/point_index.h"

namespace packmap {
namespace {

constexpr double kIndexBlockSize = 0.5;
constexpr double kDistrictSize = 5;

}  // namespace

PointIndex::PointIndex(std::span<const Vector3f> targets) : districts_(kDistrictSize) {
  VoxelMap<std::vector<uint32_t>> blocks(kIndexBlockSize);
  for (uint32_t i = 0; i < targets.size(); ++i) blocks.at(targets[i].cast<double>()).push_back(i);
  for (const std::vector<uint32_t>& members : blocks.values()) {
    Block block{.run = {.begin = static_cast<uint32_t>(originals_.size())}};
    for (const uint32_t i : members) {
      block.box.extend(targets[i]);
      targets_.push_back(targets[i]);
      originals_.push_back(i);
    }
    block.run.end = static_cast<uint32_t>(originals_.size());
    districts_.at(block.box.center().cast<double>()).push_back(block);
  }
}

PointBlocks PointIndex::blocks_near(const Vector3d& point, double reach) const {
  PointBlocks near;
  const Vector3f centre = point.cast<float>();
  districts_.for_voxels_near(point, reach, [&](const Voxel& voxel) {
    const std::vector<Block>* district = districts_.find(voxel);
    if (district == nullptr) return;
    for (const auto& [box, run] : *district) {
      if ((box.center() - centre).squaredNorm() > square(reach)) continue;
      near.centres.push_back(box.center());
      near.half_sizes.push_back(box.sizes() / 2);
      near.runs.push_back(run);
    }
  });
  return near;
}

}  // namespace packmap
