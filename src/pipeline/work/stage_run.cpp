#include "pipeline/work/stage_run.h"

#include <fmt/format.h>
#include <sys/resource.h>
#include <set>

#include "common/base/text.h"

namespace packmap {
namespace {

constexpr int kSummaryFormat = 1;

Path summary_name(std::string_view stage) {
  return Path("summary") / fmt::format("{}.json", stage);
}

Path draft_beside(Path target) { return target.concat(".partial"); }

/// Of the log and the rig from which a stage's results come.
std::string import_fingerprint(const Json& summary) { return summary.value("imported", ""); }

WorkFolder::Kind folder_kind_of(std::string_view stage, const Path& folder) {
  if (stage == "simulate") return WorkFolder::Kind::kSimulation;
  const bool takes_sites = stage == "cloud" || stage == "export" || stage == "report" ||
                           stage == "mesh" || stage == "slice";
  if (stage == "merge" || (takes_sites && is_site(folder))) return WorkFolder::Kind::kSite;
  return stage == "localize" ? WorkFolder::Kind::kLocalization : WorkFolder::Kind::kWork;
}

/// Editors add an ending of their own, so only what stands before the first dot counts.
bool is_misspelling_of(std::string_view name, std::string_view found) {
  const auto stem = [](std::string_view text) {
    return folded_name(text.substr(0, text.find('.')));
  };
  return edit_distance(stem(name), stem(found)) <= name.size() / 6;
}

Json resources_used(std::chrono::steady_clock::time_point start) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto seconds = [](const timeval& time) {
    return to_seconds(std::chrono::seconds(time.tv_sec) + std::chrono::microseconds(time.tv_usec));
  };
  return {{"wall_s", to_seconds(std::chrono::steady_clock::now() - start)},
          {"cpu_s", seconds(usage.ru_utime) + seconds(usage.ru_stime)},
          {"peak_memory_mb", usage.ru_maxrss / 1024}};
}

}  // namespace

std::string version() { return PACKMAP_VERSION; }

StageRun::StageRun(std::string name, const Path& work, const OptionValues& options,
                   const RunControl& control)
    : name_(std::move(name)),
      folder_(work, folder_kind_of(name_, work),
              folder_kind_of(name_, work) != WorkFolder::Kind::kWork || name_ == "import"
                  ? WorkFolder::Missing::kCreate
                  : WorkFolder::Missing::kRefuse),
      drafts_(work / ".drafts"),
      skip_unchanged_(control.skip_unchanged),
      allows_stale_(control.allow_stale),
      progress_(control.progress),
      summary_{{"format", kSummaryFormat}, {"stage", name_},
               {"version", version()},     {"options", Json::object()},
               {"inputs", Json::object()}, {"counts", Json::object()}} {
  for (const auto& [key, value] : options) summary_["options"][key] = value;
  if (const auto import = summary_of("import")) summary_["imported"] = import_fingerprint(*import);
  remove_all(drafts_);  // of a run that was killed
}

StageRun::~StageRun() {
  std::error_code ignored;
  remove_all(drafts_, ignored);
  for (const Path& target : outside_targets_) remove(draft_beside(target), ignored);
}

std::optional<Json> StageRun::summary_of(std::string_view stage) const {
  const Path path = folder_.root() / summary_name(stage);
  if (!exists(path)) return std::nullopt;
  Json summary = Json::parse(read_file(path), nullptr, false);
  if (!summary.is_object()) return std::nullopt;
  check_format_version(path, summary.value("format", 1), kSummaryFormat);
  return summary;
}

Path StageRun::input(const WorkFile& file) {
  Path path = folder_.root() / file.name;
  const auto refuse = [&](std::string_view cause) {
    return InputError(
        fmt::format("{}: {}; run 'packmap {}' first", path.string(), cause, file.writer));
  };
  if (!exists(path)) throw refuse(fmt::format("'{}' needs this, but it does not exist yet", name_));
  const std::string found = fingerprint(path);
  const std::optional<Json> writer = summary_of(file.writer);
  const bool is_changed =
      writer &&
      writer->value("outputs", Json::object()).value(std::string(file.name), found) != found;
  if (is_changed && file.is_sealed) throw refuse("this was damaged or changed");
  if (writer && import_fingerprint(*writer) != import_fingerprint(summary_))
    throw refuse("this is left from another recording or rig");
  if (!is_changed) check_freshness(file);
  if (is_changed) {
    edited_.push_back(file.name);
    warn(fmt::format("{} is not as '{}' wrote it, and is taken as edited; if it was not, it is "
                     "damaged, and 'packmap run' makes it again",
                     file.name, file.writer),
         Concern::kHarmless);
  }
  summary_["inputs"][std::string(file.name)] = found;
  return path;
}

void StageRun::check_freshness(const WorkFile& file) {
  if (!provenance_) {
    Json summaries = Json::object();
    for (const char* stage : kStagesBeforeReport) {
      if (const std::optional<Json> summary = summary_of(stage)) summaries[stage] = *summary;
    }
    provenance_.emplace(folder_.root(), std::move(summaries));
  }
  const std::optional<StaleStage> stale = provenance_->first_stale(std::string(file.writer));
  if (!stale || std::exchange(has_stale_inputs_, true)) return;
  const std::string cause =
      fmt::format("{} has changed since '{}' ran", stale->changed_file, stale->stage);
  if (allows_stale_) return warn(fmt::format("{} is out of date: {}", file.name, cause));
  throw InputError(
      fmt::format("{}: this is out of date, as {}; run 'packmap {}' and the stages after it, or "
                  "pass --allow-stale",
                  (folder_.root() / file.name).string(), cause, stale->stage));
}

std::optional<Path> StageRun::newer_input(const WorkFile& file) {
  const std::optional<Json> writer = summary_of(file.writer);
  const bool was_written =
      writer ? writer->value("outputs", Json::object()).contains(std::string(file.name))
             : exists(folder_.root() / file.name);
  return was_written ? std::optional(input(file)) : std::nullopt;
}

void StageRun::outside_input(const std::string& role, const Path& path) {
  summary_["inputs"][role] = fingerprint(path);
  if (name_ == "import") summary_["sources"].push_back(weakly_canonical(absolute(path)));
}

void StageRun::stated_input(const std::string& role, Bytes content) {
  summary_["inputs"][role] = fmt::format("{:016x}", checksum(content));
}

std::optional<Path> StageRun::optional_input(std::string_view name) {
  Path path = folder_.root() / name;
  if (!exists(path)) {
    summary_["absent_inputs"].push_back(name);
    return std::nullopt;
  }
  outside_input(std::string(name), path);
  return path;
}

void StageRun::check_spelling(std::string_view name) {
  if (exists(folder_.root() / name)) return;
  std::set<std::string> alike;
  for (const auto& entry : std::filesystem::directory_iterator(folder_.root())) {
    if (is_misspelling_of(name, entry.path().filename().string()))
      alike.insert(entry.path().filename());
  }
  if (alike.empty()) return;
  stated_input(fmt::format("in place of {}", name), *alike.begin());
  warn(fmt::format("'{}' is not read; to have it used, name it {}", *alike.begin(), name),
       Concern::kHarmless);
}

void StageRun::warn(std::string text, Concern concern, std::optional<TimeRange> time) {
  warning_times_.push_back(
      time ? Json{time->begin.time_since_epoch().count(), time->end.time_since_epoch().count()}
           : Json());
  report_.warnings.push_back(std::move(text));
  concerns_.push_back(name_of(concern));
}

std::optional<StageReport> StageRun::unchanged() const {
  const std::optional<Json> last = skip_unchanged_ ? summary_of(name_) : std::nullopt;
  if (!last || last->value("outputs", Json()).empty()) return std::nullopt;
  for (const char* key : {"version", "options", "inputs"}) {
    if (last->value(key, Json()) != summary_[key]) return std::nullopt;
  }
  if (import_fingerprint(*last) != import_fingerprint(summary_)) return std::nullopt;
  const std::vector<std::string> none;
  StageReport report{true, {}, last->value("notes", none), last->value("warnings", none)};
  for (const auto& [name, expected] : last->at("outputs").items()) {
    const Path& path = report.outputs.emplace_back(folder_.root() / name);
    if (!exists(path) || Json(fingerprint(path)) != expected) return std::nullopt;
  }
  return report;
}

Path StageRun::output(const WorkFile& file) {
  create_directories(drafts_);
  return drafts_ / outputs_.emplace_back(file.name);
}

Path StageRun::output_folder(const WorkFile& file) {
  Path folder = output(file);
  create_directories(folder);
  return folder;
}

Path StageRun::outside_output(const Path& target) {
  refuse_work_file(target);
  for (const Json& source :
       summary_of("import").value_or(Json::object()).value("sources", Json())) {
    const Path within =
        weakly_canonical(absolute(target)).lexically_relative(source.get<std::string>());
    if (exists(target) && !within.empty() && *within.begin() != "..")
      throw InputError(target.string() + ": this is part of the recording; name another place");
  }
  if (is_directory(target)) throw InputError(target.string() + ": this is a folder; name a file");
  if (!is_directory(absolute(target).parent_path()))
    throw InputError(target.string() +
                     ": it lies in a folder that does not exist; make that first");
  if (std::ranges::count(outside_targets_, target) == 0) outside_targets_.push_back(target);
  return draft_beside(target);
}

/// Users run their own programs in these folders, or have one of the same name.
void StageRun::set_aside_if_foreign(const WorkFile& folder) {
  const Path path = folder_.root() / folder.name;
  const bool is_withdrawn = std::ranges::count(withdrawn_, Path(folder.name)) > 0;
  if (!exists(path) || (!is_withdrawn && std::ranges::count(outputs_, Path(folder.name)) == 0))
    return;
  const Json made = summary_of(name_)
                        .value_or(Json::object())
                        .value("outputs", Json::object())
                        .value(std::string(folder.name), Json());
  if (made == Json(fingerprint(path))) return;
  if (is_withdrawn && made.is_null()) {
    std::erase(withdrawn_, Path(folder.name));
    return;
  }
  Path kept = path;
  for (int i = 1; exists(kept); ++i) kept = Path(path).concat(fmt::format(".kept-{}", i));
  rename(path, kept);
  warn(fmt::format("{} held files that packmap did not write, and is now {}", folder.name,
                   kept.filename().string()),
       Concern::kHarmless);
}

void StageRun::move_into_place(const Path& name) {
  const Path target = folder_.root() / name;
  // A rename replaces a file, but not a folder that holds some.
  if (is_directory(target)) rename(target, drafts_ / Path(name).concat(".old"));
  rename(drafts_ / name, target);
}

StageReport StageRun::commit() {
  for (const WorkFile& folder : {work_file::kColmap, work_file::kParts, work_file::kReportTiles})
    set_aside_if_foreign(folder);
  summary_["outputs"] = Json::object();
  for (const Path& name : outputs_) {
    const std::string made = fingerprint(drafts_ / name);
    summary_["outputs"][name.string()] = made;
    report_.outputs.push_back(folder_.root() / name);
  }
  if (name_ == "import")
    summary_["imported"] = fmt::format("{:016x}", checksum(summary_["outputs"].dump()));
  summary_["notes"] = report_.notes;
  summary_["warnings"] = report_.warnings;
  summary_["concerns"] = concerns_;
  summary_["warning_times_ns"] = warning_times_;
  summary_.update(resources_used(start_));
  create_directories(drafts_ / "summary");
  write_json(drafts_ / summary_name(name_), summary_);
  create_directories(folder_.root() / "summary");
  for (const Path& name : outputs_) move_into_place(name);
  for (const Path& name : withdrawn_) remove_all(folder_.root() / name);
  for (const Path& target : outside_targets_) {
    if (exists(draft_beside(target)))
      rename(draft_beside(target), report_.outputs.emplace_back(target));
  }
  move_into_place(summary_name(name_));
  return report_;
}

}  // namespace packmap
