#include "pipeline/work/work_folder.h"

#include <fmt/format.h>
#include <sys/file.h>

#include "io/files/json_file.h"

namespace packmap {
namespace {

constexpr int kWorkFormat = 1;
constexpr std::array kMarkers = {"packmap-work.json", "packmap-simulation.json",
                                 "packmap-site.json", "packmap-localization.json",
                                 "packmap-evaluation.json"};

bool is_for_users_to_write(const Path& file) {
  return file.filename() == work_file::kManualLoops ||
         file.filename() == work_file::kControlPoints || file.filename() == work_file::kHints ||
         file.filename() == work_file::kLengths || file.filename() == work_file::kSiteCache;
}

}  // namespace

WorkFolder::WorkFolder(Path root, Kind kind, Missing if_missing)
    : root_(std::move(root)), marker_(root_ / kMarkers.at(static_cast<size_t>(kind))) {
  if (!exists(marker_)) {
    if (if_missing == Missing::kRefuse) {
      throw InputError(
          fmt::format("{}: {}; start one with 'packmap import' or 'packmap run'", root_.string(),
                      exists(root_) ? "this is not a packmap work folder" : "no such work folder"));
    }
    claim();
  }
  read_json(marker_, kWorkFormat);
  lock_.reset(std::fopen(marker_.c_str(), "re"));
  if (!lock_ || (flock(fileno(lock_.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)) {
    throw InputError(
        fmt::format("{}: another packmap is working here; wait for it", root_.string()));
  }
}

void WorkFolder::claim() {
  std::error_code error;
  made_folder_ = create_directories(root_, error);
  if (error) {
    throw InputError(
        fmt::format("{}: cannot be made a folder: {}", root_.string(), error.message()));
  }
  const Path draft = Path(marker_).concat(".new");
  for (const auto& entry : std::filesystem::directory_iterator(root_)) {
    if (is_for_users_to_write(entry.path()) || entry.path() == draft) continue;
    throw InputError(
        fmt::format("{}: the folder holds files that are not from this command, such as '{}'; "
                    "name a new or an empty folder",
                    root_.string(), entry.path().filename().string()));
  }
  write_json(draft, {{"format", kWorkFormat}});
  rename(draft, marker_);
  made_marker_ = true;
}

WorkFolder::~WorkFolder() {
  std::error_code ignored;
  if (!made_marker_ || exists(root_ / "summary", ignored) ||
      exists(root_ / "index.html", ignored) || exists(root_ / "work", ignored))
    return;
  remove(marker_, ignored);
  if (made_folder_) remove(root_, ignored);
}

void refuse_work_file(const Path& target) {
  Path within = weakly_canonical(absolute(target));
  for (; within.has_relative_path(); within = within.parent_path()) {
    const auto is_marked = [&](const char* marker) {
      return exists(within.parent_path() / marker);
    };
    for (const WorkFile& own :
         {work_file::kLog, work_file::kOdometryDetails, work_file::kSubmaps, work_file::kCloud,
          work_file::kPlans, work_file::kParts, work_file::kColmap}) {
      if (within.filename() != own.name || std::ranges::none_of(kMarkers, is_marked)) continue;
      throw InputError(fmt::format("{}: '{}' belongs to the stage {}; name another place",
                                   target.string(), own.name, own.writer));
    }
  }
}

bool is_site(const Path& folder) {
  return exists(folder / kMarkers.at(static_cast<size_t>(WorkFolder::Kind::kSite)));
}

Path finished_file(const Path& work, const WorkFile& file) {
  Path path = work / file.name;
  if (!exists(path))
    throw InputError(fmt::format("{}: this does not exist yet; run 'packmap {}' first",
                                 path.string(), file.writer));
  return path;
}

Path rig_of_trajectory(const Path& work) {
  Path kept = finished_file(work, work_file::kRig);
  Path job = work / work_file::kJobRig.name;
  const Path summary = work / "summary" / "refine.json";
  if (!exists(job) || !exists(summary)) return kept;
  const Json outputs = read_json(summary, 1).value("outputs", Json::object());
  const bool is_current = outputs.contains(job.filename().string()) &&
                          outputs.value(kept.filename().string(), "") == fingerprint(kept);
  return is_current ? job : kept;
}

}  // namespace packmap
