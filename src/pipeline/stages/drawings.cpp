#include "pipeline/stages/drawings.h"

#include "common/base/parallel.h"
#include "io/plans/plan_files.h"
#include "mapping/floor_plans/plan_reading.h"

namespace packmap {

Drawings::Drawings(const LocalMap& map) : map_(map) {
  drawers_.reserve(map.storeys.size());
  for (const Storey& storey : map.storeys) drawers_.emplace_back(storey, map.path);
  if (!map.storeys[0].is_level) sections_.emplace(map.path, map.ground.origin);
}

void Drawings::add(std::span<const CloudPoint> points) {
  for (PlanDrawer& drawer : drawers_) drawer.add(points);
  if (sections_) sections_->add(points);
}

void Drawings::write(const Path& folder) const {
  std::vector<FloorPlan> plans(drawers_.size());
  std::vector<PlanLayout> layouts(drawers_.size());
  for_each_index(plans.size(), [&](size_t i) {
    plans[i] = drawers_[i].finish(map_.planes);
    layouts[i] = read_layout(plans[i], drawers_[i].columns(), map_.path);
    if (map_.control.contains("frame") || !map_.crs().empty()) layouts[i].north = Vector2d::UnitY();
    layouts[i].move([&](const Vector2d& place) { return map_.ground.to_grid_in_plan(place); });
    layouts[i].height += map_.ground.origin.z();
    plans[i] = in_grid(std::move(plans[i]), map_.ground);
  });
  write_floor_plans(folder, plans, layouts, sections_ ? sections_->finish() : std::vector<Slice>());
}

}  // namespace packmap
