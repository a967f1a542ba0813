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

void PlanColumns::add(std::span<const CloudPoint> points) {
  const double top =
      std::min(storey_.top - storey_.floor, kPlanColumnLayers * PlanColumn::kLayerHeight);
  for (const CloudPoint& point : points) {
    const double height = point.position.z() - storey_.floor;
    const bool is_at_chest =
        point.position.z() >= chest_bottom_ && point.position.z() <= chest_top_;
    const bool is_in_storey = storey_.has_floor() && height > -0.05 && height < top;
    if (point.transient || !(is_at_chest || is_in_storey)) continue;
    const Voxel cell = columns_.voxel_of({point.position.x(), point.position.y(), 0});
    PlanColumn& column = columns_[cell];
    column.cell = cell.head<2>();
    const Vector2f within =
        (point.position.head<2>() - kPlanCell * column.cell.cast<double>()).cast<float>();
    if (is_at_chest) {
      column.at_chest = {column.at_chest.sum + within, column.at_chest.count + 1};
      chest_heights_ += point.position.z();
      ++chest_points_;
    }
    if (!is_in_storey) continue;
    column.layers |= uint64_t{1} << static_cast<int>(height / PlanColumn::kLayerHeight);
    if (height < PlanColumn::kOverhead) continue;
    column.overhead = {column.overhead.sum + within, column.overhead.count + 1};
    if (column.first_overhead == 0) column.first_overhead = static_cast<float>(height);
  }
}

}  // namespace packmap
