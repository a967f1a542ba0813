#include "pipeline/stages/drawings.h"

#include "common/base/parallel.h"
#include "io/plans/plan_files.h"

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
  for_each_index(plans.size(), [&](size_t i) {
    plans[i] = in_grid(drawers_[i].finish(map_.planes), map_.ground);
  });
  write_floor_plans(folder, plans, sections_ ? sections_->finish() : std::vector<Slice>());
}

}  // namespace packmap
