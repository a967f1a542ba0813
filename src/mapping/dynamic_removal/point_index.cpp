#include "mapping/dynamic_removal/point_index.h"

namespace packmap {
namespace {

constexpr double kIndexBlockSize = 0.5;
constexpr double kDistrictSize = 5;

}  // namespace

PlaceIndex::PlaceIndex(std::span<const Vector3f> places) : districts_(kDistrictSize) {
  VoxelMap<std::vector<uint32_t>> blocks(kIndexBlockSize);
  for (uint32_t i = 0; i < places.size(); ++i) blocks.at(places[i].cast<double>()).push_back(i);
  for (const std::vector<uint32_t>& members : blocks.values()) {
    Block block{.run = {.begin = static_cast<uint32_t>(originals_.size())}};
    for (const uint32_t i : members) {
      block.box.extend(places[i]);
      places_.push_back(places[i]);
      originals_.push_back(i);
    }
    block.run.end = static_cast<uint32_t>(originals_.size());
    districts_.at(block.box.center().cast<double>()).push_back(block);
  }
}

PlaceBlocks PlaceIndex::blocks_near(const Vector3d& point, double reach) const {
  PlaceBlocks near;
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
