#include "mapping/floor_plans/plan_columns.h"

#include <bit>

namespace packmap {
namespace {

constexpr int kPlanColumnLayers = 63;

}  // namespace

int PlanColumn::count_between(double low, double high) const {
  const auto below = [](double layer) {
    return (uint64_t{1} << static_cast<int>(std::clamp<double>(layer, 0, kPlanColumnLayers))) - 1;
  };
  return std::popcount(layers & below(std::floor(high / kLayerHeight + 1e-6)) &
                       ~below(std::ceil(low / kLayerHeight - 1e-6)));
}

const PlanColumn* PlanColumns::find(const Vector2d& place) const {
  const Voxel cell = tiles_.voxel_of({place.x(), place.y(), 0});
  const Tile* const tile = tiles_.find(tile_of(cell));
  const uint32_t number = tile != nullptr ? (*tile)[place_in_tile(cell)] : 0;
  return number > 0 ? &columns_[number - 1] : nullptr;
}

uint32_t PlanColumns::number_at(const Vector3d& place) {
  const Voxel cell = tiles_.voxel_of({place.x(), place.y(), 0});
  uint32_t& number = tiles_[tile_of(cell)][place_in_tile(cell)];
  if (number == 0) {
    columns_.push_back({.cell = cell.head<2>()});
    number = static_cast<uint32_t>(columns_.size());
  }
  return number;
}

void PlanColumns::add_to(PlanColumn& column, const Vector3d& place, bool is_in_storey) {
  const double height = place.z() - storey_.floor;
  const auto take_into = [&](PlanColumn::Mean& mean) {
    mean.sum += (place.head<2>() - kPlanCell * column.cell.cast<double>()).cast<float>();
    ++mean.count;
  };
  if (is_at_chest(place.z())) {
    take_into(column.at_chest);
    chest_heights_ += place.z();
    ++chest_points_;
  }
  if (!is_in_storey) return;
  column.layers |= uint64_t{1} << static_cast<int>(height / PlanColumn::kLayerHeight);
  if (height < PlanColumn::kOverhead) return;
  take_into(column.overhead);
  if (column.first_overhead == 0) column.first_overhead = static_cast<float>(height);
}

[[gnu::flatten]] void PlanColumns::add(std::span<const CloudPoint> points) {
  const double top =
      std::min(storey_.top - storey_.floor, kPlanColumnLayers * PlanColumn::kLayerHeight);
  const auto is_in_storey = [&, has_floor = storey_.has_floor()](double z) {
    return has_floor && z - storey_.floor > -0.05 && z - storey_.floor < top;
  };
  // A few columns are looked up before any is changed, so that their waits for memory overlap.
  std::array<uint32_t, 128> numbers{};
  while (!points.empty()) {
    const size_t count = std::min(numbers.size(), points.size());
    for (size_t i = 0; i < count; ++i) {
      const Vector3d& place = points[i].position;
      const bool counts =
          !points[i].transient && (is_in_storey(place.z()) || is_at_chest(place.z()));
      numbers[i] = counts ? number_at(place) : 0;
      if (counts) prefetch(columns_[numbers[i] - 1]);
    }
    for (size_t i = 0; i < count; ++i) {
      const Vector3d& place = points[i].position;
      if (numbers[i] > 0) add_to(columns_[numbers[i] - 1], place, is_in_storey(place.z()));
    }
    points = points.subspan(count);
  }
}

}  // namespace packmap
