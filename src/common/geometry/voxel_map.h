#pragma once

#include <tsl/robin_map.h>

#include <array>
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

/// Starts to load a value into the cache.
template <class Value>
[[gnu::always_inline]] inline void prefetch(const Value& value) {
  constexpr size_t kCacheLine = 64;
  const auto* const bytes = reinterpret_cast<const char*>(&value);
  for (size_t at = 0; at < sizeof(Value); at += kCacheLine) __builtin_prefetch(bytes + at);
  __builtin_prefetch(bytes + sizeof(Value) - 1);
}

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

  /// Calls `update(i, (*this)[voxel_at(i)])` for each i below `count`, in order. Where the voxels
  /// are scattered over a large map this is far faster, since the waits for memory overlap.
  template <class VoxelAt, class Update>
  void update_each(size_t count, const VoxelAt& voxel_at, const Update& update) {
    std::array<uint32_t, 64> slots{};
    for (size_t first = 0; first < count; first += slots.size()) {
      const size_t size = std::min(slots.size(), count - first);
      for (size_t k = 0; k < size; ++k) {
        prefetch((*this)[voxel_at(first + k)]);
        slots[k] = last_slot_;
      }
      for (size_t k = 0; k < size; ++k) update(first + k, values_[slots[k]]);
    }
  }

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
    slots_.clear();
    uint32_t kept = 0;
    for (size_t i = 0; i < values_.size(); ++i) {
      if (is_unwanted(values_[i])) continue;
      if (kept != i) values_[kept] = std::move(values_[i]);
      last_voxel_ = voxels[i];
      last_slot_ = kept;
      slots_.try_emplace(voxels[i], kept++);
    }
    values_.erase(values_.begin() + kept, values_.end());
  }

  [[nodiscard]] std::vector<Value>& values() { return values_; }
  [[nodiscard]] const std::vector<Value>& values() const { return values_; }

 private:
  [[gnu::always_inline]] void move_to(int x, int y, int z) {
    const auto entry = std::as_const(slots_).find(Voxel(x, y, z));
    last_slot_ = entry != slots_.cend() ? entry->second : add_slot(x, y, z);
    last_voxel_ = {x, y, z};
  }

  [[gnu::noinline]] uint32_t add_slot(int x, int y, int z) {
    const auto slot = static_cast<uint32_t>(values_.size());
    slots_.try_emplace(Voxel(x, y, z), slot);
    values_.emplace_back();
    return slot;
  }

  double per_metre_;
  tsl::robin_map<Voxel, uint32_t, VoxelHash, SameVoxel> slots_;
  std::vector<Value> values_;
  Voxel last_voxel_ = Voxel::Zero();
  uint32_t last_slot_ = 0;
};

}  // namespace packmap
