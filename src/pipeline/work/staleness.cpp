#include "pipeline/work/staleness.h"

#include "pipeline/work/work_folder.h"

namespace packmap {

std::optional<Provenance::Origin> Provenance::origin_of(const std::string& name) const {
  for (const auto& [stage, summary] : summaries_.items()) {
    const Json made = summary.value("outputs", Json::object()).value(name, Json());
    if (made.is_string()) return Origin{stage, made};
  }
  return std::nullopt;
}

std::string Provenance::present_fingerprint(const std::string& name, const Origin& origin) const {
  // Folders are large, and only their stages change them. A result outlives a deleted input.
  return is_regular_file(work_ / name) ? fingerprint(work_ / name) : origin.fingerprint;
}

std::optional<std::string> Provenance::changed_user_file(const Json& summary) const {
  const Json inputs = summary.value("inputs", Json::object());
  const auto absent = summary.value("absent_inputs", std::vector<std::string>());
  for (const std::string_view file : {work_file::kControlPoints, work_file::kManualLoops}) {
    std::string name(file);
    const Json now = exists(work_ / name) ? Json(fingerprint(work_ / name)) : Json();
    const bool was_looked_for = inputs.contains(name) || std::ranges::count(absent, name) > 0;
    if (was_looked_for && inputs.value(name, Json()) != now) return name;
  }
  return std::nullopt;
}

std::optional<StaleStage> Provenance::first_stale(const std::string& stage) {
  if (!summaries_.contains(stage)) return std::nullopt;
  const auto [entry, is_new] = known_.try_emplace(stage);
  if (!is_new) return entry->second;
  const Json& summary = summaries_.at(stage);
  std::optional<std::string> changed = changed_user_file(summary);
  const Json inputs = summary.value("inputs", Json::object());
  for (const auto& [name, used] : inputs.items()) {
    const std::optional<Origin> origin = origin_of(name);
    if (!origin) continue;
    const std::string now = present_fingerprint(name, *origin);
    if (now == origin->fingerprint) entry->second = first_stale(origin->stage);
    if (entry->second) return entry->second;
    if (!changed && Json(now) != used) changed = name;
  }
  if (changed) entry->second = StaleStage{stage, *changed};
  return entry->second;
}

}  // namespace packmap
