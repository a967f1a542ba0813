#pragma once

#include <tsl/robin_map.h>

#include <utility>

#include "common/geometry/rotation.h"

namespace packmap {

using Voxel = Eigen::Vector3i;

struct VoxelHash {
  size_t operator()(const Voxel& voxel) const {
    const uint64_t mixed = static_cast<uint64_t>(voxel.x()) * 0x9E3779B97F4A7C15 +
                           static_cast<uint64_t>(voxel.y()) * 0xC2B2AE3D27D4EB4F +
                           static_cast<uint64_t>(voxel.z()) * 0x165667B19E3779F9;
    return mixed ^ (mixed >> 32);
  }
};

struct SameVoxel {
  bool operator()(const Voxel& a, const Voxel& b) const {
    return ((a.x() ^ b.x()) | (a.y() ^ b.y()) | (a.z() ^ b.z())) == 0;
  }
};

/// A sparse grid of cubes with a value in each. Values stay in the order they were first used.
template <class Value>
class VoxelMap {
 public:
  explicit VoxelMap(double edge) : per_metre_(1 / edge) {}

  [[nodiscard]] Voxel voxel_of(const Vector3d& point) const {
    const auto cell = [this](double x) {
      const double scaled = x * per_metre_;
      const int towards_zero = static_cast<int>(scaled);
      return towards_zero - static_cast<int>(scaled < towards_zero);
    };
    return {cell(point.x()), cell(point.y()), cell(point.z())};
  }

  /// Makes the value if it is not there yet.
  [[gnu::always_inline]] Value& operator[](const Voxel& voxel) {
    // Neighbouring beams mostly share a voxel.
    if (!SameVoxel()(voxel, last_voxel_) || values_.empty())
      move_to(voxel.x(), voxel.y(), voxel.z());
    return values_[last_slot_];
  }
  [[gnu::always_inline]] Value& at(const Vector3d& point) { return (*this)[voxel_of(point)]; }

  [[nodiscard]] const Value* find(const Voxel& voxel) const {
    const auto entry = slots_.find(voxel);
    return entry == slots_.end() ? nullptr : &values_[entry->second];
  }
  [[nodiscard]] const Value* find_at(const Vector3d& point) const { return find(voxel_of(point)); }

  /// Visits every voxel that the cube of half edge `reach` about the point touches.
  template <class Visit>
  void for_voxels_near(const Vector3d& point, double reach, Visit visit) const {
    const Voxel low = voxel_of(point.array() - reach);
    const Voxel high = voxel_of(point.array() + reach);
    for (int x = low.x(); x <= high.x(); ++x) {
      for (int y = low.y(); y <= high.y(); ++y) {
        for (int z = low.z(); z <= high.z(); ++z) visit(Voxel(x, y, z));
      }
    }
  }

  template <class Predicate>
  void erase_if(Predicate is_unwanted) {
    std::vector<Voxel> voxels(values_.size());
    for (const auto& [voxel, slot] : slots_) voxels[slot] = voxel;
    std::vector<Value> all = std::exchange(values_, {});
    slots_.clear();
    for (size_t i = 0; i < all.size(); ++i) {
      if (!is_unwanted(all[i])) (*this)[voxels[i]] = std::move(all[i]);
    }
  }

  [[nodiscard]] std::vector<Value>& values() { return values_; }
  [[nodiscard]] const std::vector<Value>& values() const { return values_; }

 private:
  void move_to(int x, int y, int z) {
    const auto [entry, is_new] =
        slots_.try_emplace(Voxel(x, y, z), static_cast<uint32_t>(values_.size()));
    if (is_new) values_.emplace_back();
    last_voxel_ = {x, y, z};
    last_slot_ = entry->second;
  }

  double per_metre_;
  tsl::robin_map<Voxel, uint32_t, VoxelHash, SameVoxel> slots_;
  std::vector<Value> values_;
  Voxel last_voxel_ = Voxel::Zero();
  uint32_t last_slot_ = 0;
};

}  // namespace packmap
