#include "io/tables/change_file.h"

#include <fmt/ranges.h>
#include "common/base/text.h"
#include "io/files/table.h"

namespace packmap {

void write_changes(const Path& path, std::span<const SiteChange> changes, const GroundFrame& ground,
                   std::span<const DatedWalk> walks) {
  std::string text = "change,min_x,min_y,min_z,max_x,max_y,max_z,area_m2,walk,date\n";
  for (const SiteChange& change : changes) {
    const Vector3d low = ground.to_grid(change.box.min());
    const Vector3d high = ground.to_grid(change.box.max());
    const DatedWalk& walk = walks[change.walk];
    text += fmt::format("{},{:.2f},{:.2f},{:.2f},{},{}\n",
                        change.has_appeared ? "appeared" : "vanished", fmt::join(low, ","),
                        fmt::join(high, ","), change.area, csv_text(walk.name),
                        format_date(walk.begin));
  }
  write_file(path, text);
}

std::vector<ListedChange> read_changes(const Path& path) {
  std::vector<ListedChange> changes;
  for (Table table(path, {"change", "min_x", "max_x", "area_m2", "walk", "date"});
       table.next_row();) {
    changes.push_back({{table.text(table.column("change")) == "appeared",
                        {table.vector(table.column("min_x")), table.vector(table.column("max_x"))},
                        table.number(table.column("area_m2"))},
                       std::string(table.text(table.column("walk"))),
                       std::string(table.text(table.column("date")))});
  }
  return changes;
}

}  // namespace packmap
