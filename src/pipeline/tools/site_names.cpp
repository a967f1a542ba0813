#include "pipeline/tools/site_names.h"

#include <fmt/format.h>
#include <set>
#include "pipeline/stages/walk_list.h"

namespace packmap {
namespace {

std::string recording_of(const Path& work) {
  const Path summary = work / "summary" / "import.json";
  return exists(summary) ? read_json(summary, 1).value("imported", "") : "";
}

/// A folder of the same name is the same walk if it was moved or copied.
bool is_named_again(const ListedWalk& listed, const Path& work) {
  if (listed.work.filename() != work.filename()) return false;
  return !exists(listed.work) || equivalent(listed.work, work) ||
         recording_of(listed.work) == recording_of(work);
}

/// With the names of as many of the folders above it as it takes.
std::string free_name(const Path& work, const std::set<std::string>& taken) {
  std::string name = work.filename();
  for (Path above = work.parent_path(); name.starts_with('.') || taken.contains(name);
       above = above.parent_path()) {
    if (!above.has_relative_path())
      throw InputError(
          work.string() +
          ": the site cannot have another folder of this name; rename the work folder");
    name = fmt::format("{}-{}", above.filename().string(), name);
  }
  return name;
}

}  // namespace

std::vector<FinishedWalk> walks_to_merge(const Path& site, std::span<const Path> named) {
  std::vector<Path> given;
  for (const Path& work : named) {
    if (!is_directory(work)) throw InputError(work.string() + ": no such work folder");
    if (std::ranges::count(given, canonical(work)) > 0)
      throw InputError(work.string() + ": this work folder is named twice");
    given.push_back(canonical(work));
  }
  std::set<std::string> taken{"summary"};
  for (const WorkFile& file :
       {work_file::kPlans, work_file::kCloud, work_file::kReportPage, work_file::kReportData,
        work_file::kReportTiles, work_file::kWalkList, work_file::kChanges, work_file::kControl,
        work_file::kGone, work_file::kTrajectory, work_file::kPlanes, work_file::kLoops,
        work_file::kPicks})
    taken.emplace(file.name);
  std::vector<FinishedWalk> walks;
  std::vector<std::string> names(given.size());
  for (const ListedWalk& listed : read_walk_list(site)) {
    const auto again =
        std::ranges::find_if(given, [&](const Path& work) { return is_named_again(listed, work); });
    if (again == given.end()) walks.emplace_back(listed.work, listed.name);
    if (again != given.end()) names[again - given.begin()] = listed.name;
    taken.insert(listed.name);
  }
  for (const Path& work : given) {
    if (std::ranges::count(given, work.filename(), &Path::filename) > 1)
      taken.insert(work.filename());
  }
  for (size_t i = 0; i < given.size(); ++i) {
    if (names[i].empty()) taken.insert(names[i] = free_name(given[i], taken));
    walks.emplace_back(named[i], names[i]);
  }
  if (walks.empty())
    throw InputError(site.string() + ": this is no site yet; name the work folders to merge");
  return walks;
}

}  // namespace packmap
