#include "features/surfels/surfel_index.h"

#include <nanoflann.hpp>
#include <optional>

#include "common/base/statistics.h"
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

/// The nearest so far. Unlike nanoflann's own result, it can start from a bound.
// NOLINTBEGIN(readability-identifier-naming): nanoflann calls these names.
struct NearestKey {
  using DistanceType = float;
  using IndexType = uint32_t;

  float squared_distance = 0;
  std::optional<uint32_t> row;

  [[nodiscard]] float worstDist() const { return squared_distance; }
  [[nodiscard]] bool full() const { return row.has_value(); }
  static void sort() {}
  bool addPoint(float distance, uint32_t index) {
    if (distance < squared_distance) *this = {distance, index};
    return true;
  }
};
// NOLINTEND(readability-identifier-naming)

}  // namespace

struct SurfelIndex::Tree {
  /// The keys, as nanoflann asks for them.
  struct KeyTable {
    SurfelKeys keys;

    [[nodiscard]] size_t kdtree_get_point_count() const { return static_cast<size_t>(keys.rows()); }
    [[nodiscard]] float kdtree_get_pt(uint32_t row, size_t column) const {
      return keys(row, static_cast<Eigen::Index>(column));
    }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  explicit Tree(std::span<const Surfel> surfels) : table{surfel_keys(surfels)}, search(6, table) {}

  KeyTable table;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, KeyTable>, KeyTable, 6>
      search;
};

SurfelIndex::SurfelIndex(std::span<const Surfel> surfels)
    : surfels_(surfels), tree_(surfels.empty() ? nullptr : std::make_unique<Tree>(surfels)) {}

SurfelIndex::~SurfelIndex() = default;

const Surfel* SurfelIndex::nearest(const Vector3d& position, const Vector3d& normal,
                                   const Limits& limits) const {
  if (!tree_) return nullptr;
  const auto key = surfel_key(position.cast<float>(), normal.cast<float>());
  NearestKey found{
      static_cast<float>(square(limits.offset) + square(kMetresPerNormal * limits.normal_offset))};
  if (limits.guess != nullptr) {
    const auto row = static_cast<uint32_t>(limits.guess - surfels_.data());
    found.addPoint((tree_->table.keys.row(row) - key).squaredNorm(), row);
  }
  tree_->search.findNeighbors(found, key.data(), {});
  return found.row ? &surfels_[*found.row] : nullptr;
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
