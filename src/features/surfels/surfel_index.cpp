#include "features/surfels/surfel_index.h"

#include <nanoflann.hpp>

#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

// Surfaces at right angles count as this far apart, times the root of two.
constexpr float kMetresPerNormal = 1.5F;

using SurfelKeys = Eigen::Matrix<float, Eigen::Dynamic, 6, Eigen::RowMajor>;

Eigen::Matrix<float, 1, 6> surfel_key(const Vector3f& position, const Vector3f& normal) {
  return (Eigen::Matrix<float, 1, 6>() << position.transpose(),
          kMetresPerNormal * normal.transpose())
      .finished();
}

SurfelKeys surfel_keys(std::span<const Surfel> surfels) {
  SurfelKeys keys(surfels.size(), 6);
  for (int i = 0; i < keys.rows(); ++i)
    keys.row(i) = surfel_key(surfels[i].position, surfels[i].normal);
  return keys;
}

}  // namespace

struct SurfelIndex::Tree {
  explicit Tree(std::span<const Surfel> surfels) : keys(surfel_keys(surfels)), search(6, keys) {}

  SurfelKeys keys;
  nanoflann::KDTreeEigenMatrixAdaptor<SurfelKeys, 6, nanoflann::metric_L2_Simple> search;
};

SurfelIndex::SurfelIndex(std::span<const Surfel> surfels)
    : surfels_(surfels), tree_(surfels.empty() ? nullptr : std::make_unique<Tree>(surfels)) {}

SurfelIndex::~SurfelIndex() = default;

const Surfel* SurfelIndex::nearest(const Vector3d& position, const Vector3d& normal) const {
  if (!tree_) return nullptr;
  const auto key = surfel_key(position.cast<float>(), normal.cast<float>());
  Eigen::Index found = 0;
  float squared_distance = 0;
  tree_->search.query(key.data(), 1, &found, &squared_distance);
  return &surfels_[found];
}

std::vector<size_t> sample_normal_space_indices(std::span<const Surfel> surfels, size_t count) {
  VoxelMap<std::vector<const Surfel*>> facings(1.0);
  for (const Surfel& surfel : surfels) {
    facings.at(surfel.normal.cast<double>().array() * 1.3 + 0.5).push_back(&surfel);
  }
  auto& groups = facings.values();
  std::ranges::stable_sort(groups, {}, [](const auto& group) { return group.size(); });
  std::vector<size_t> sample;
  for (size_t g = 0; g < groups.size(); ++g) {
    const size_t quota = std::min(groups[g].size(), (count - sample.size()) / (groups.size() - g));
    for (size_t i = 0; i < quota; ++i)
      sample.push_back(
          static_cast<size_t>(groups[g][i * groups[g].size() / quota] - surfels.data()));
  }
  return sample;
}

std::vector<Surfel> sample_normal_space(std::span<const Surfel> surfels, size_t count) {
  const std::vector<size_t> indices = sample_normal_space_indices(surfels, count);
  std::vector<Surfel> sample(indices.size());
  std::ranges::transform(indices, sample.begin(), [&](size_t i) { return surfels[i]; });
  return sample;
}

}  // namespace packmap
