#pragma once

#include "mapping/floor_plans/plan_drawer.h"
#include "mapping/floor_plans/section_drawer.h"
#include "pipeline/stages/local_map.h"

namespace packmap {

/// The plan of each storey, and sections where there are no storeys.
class Drawings {
 public:
  /// The map must outlive them.
  explicit Drawings(const LocalMap& map);

  void add(std::span<const CloudPoint> points);
  void write(const Path& folder) const;

 private:
  const LocalMap& map_;
  std::vector<PlanDrawer> drawers_;
  std::optional<SectionDrawer> sections_;
};

}  // namespace packmap
