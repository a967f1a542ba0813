#include "pipeline/stages/walk_list.h"

#include "io/files/json_file.h"
#include "pipeline/work/work_folder.h"

namespace packmap {

std::vector<ListedWalk> read_walk_list(const Path& site) {
  const Path file = site / work_file::kWalkList.name;
  if (!exists(file)) return {};
  const Json list = read_json(file, 1);
  const Json details = list.value("details", Json::array());
  std::vector<ListedWalk> walks;
  for (const Json& entry : list.value("walks", Json::array())) {
    const Path work = (canonical(site) / entry.get<std::string>()).lexically_normal();
    ListedWalk& walk = walks.emplace_back(ListedWalk{work, work.filename()});
    if (details.size() < walks.size()) continue;
    const Json& detail = details.at(walks.size() - 1);
    const auto [begin, end] = detail.at("span_ns").get<std::array<int64_t, 2>>();
    walk = {work,
            detail.at("name"),
            {Time(Duration(begin)), Time(Duration(end))},
            Duration(detail.at("clock_shift_ns").get<int64_t>()),
            detail.at("made_from")};
  }
  return walks;
}

void write_walk_list(const Path& file, const Path& site, std::span<const ListedWalk> walks) {
  Json list{{"format", 1}};
  for (const auto& [work, name, span, clock_shift, made_from] : walks) {
    list["walks"].push_back(canonical(work).lexically_relative(canonical(site)).string());
    list["details"].push_back(
        {{"name", name},
         {"span_ns", {span.begin.time_since_epoch().count(), span.end.time_since_epoch().count()}},
         {"clock_shift_ns", clock_shift.count()},
         {"made_from", made_from}});
  }
  write_json(file, list);
}

const ListedWalk& walk_at(std::span<const ListedWalk> walks, Time time) {
  return *std::ranges::lower_bound(
      walks.begin(), walks.end() - 1, time, {},
      [](const ListedWalk& walk) { return walk.span.end + kGapBetweenWalks / 2; });
}

}  // namespace packmap
