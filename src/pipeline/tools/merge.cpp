#include <set>

#include "io/files/table.h"
#include "io/plans/plan_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/control_input.h"
#include "pipeline/tools/site.h"
#include "pipeline/tools/site_tools.h"
#include "pipeline/tools/walk_matching.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

constexpr WorkFile kWalkList{"walks.json", "merge"};

void check_names(std::span<const FinishedWalk> walks) {
  std::set<std::string> names{"summary",     "plans",      "cloud.ply",   "report.html",
                              "report.json", "walks.json", "changes.csv", "control.json"};
  for (const FinishedWalk& walk : walks) {
    if (walk.name().starts_with('.') || !names.insert(walk.name()).second)
      throw InputError(
          fmt::format("{}: the site cannot have another folder named '{}'; rename the work folder",
                      walk.folder().string(), walk.name()));
  }
}

/// Those that the site had, unless they are named again, and then the named.
std::vector<FinishedWalk> walks_of_site(const Path& site, const std::vector<Path>& named) {
  const std::vector<FinishedWalk> given(named.begin(), named.end());
  std::vector<FinishedWalk> walks;
  if (exists(site / kWalkList.name)) {
    for (const Json& entry : read_json(site / kWalkList.name, 1).value("walks", Json::array())) {
      const Path work = canonical(site) / entry.get<std::string>();
      if (std::ranges::count(given, work.filename().string(), &FinishedWalk::name) == 0)
        walks.emplace_back(work.lexically_normal());
    }
  }
  walks.insert(walks.end(), given.begin(), given.end());
  check_names(walks);
  return walks;
}

std::vector<std::optional<Vector3d>> read_hints(const std::optional<Path>& file,
                                                std::span<const FinishedWalk> walks) {
  std::vector<std::optional<Vector3d>> hints(walks.size());
  if (!file) return hints;
  for (Table table(*file, {"walk", "x", "y", "z"}); table.next_row();) {
    table.refuse_extra_cells();
    const auto walk =
        std::ranges::find(walks, table.text(table.column("walk")), &FinishedWalk::name);
    if (walk == walks.end())
      table.fail(fmt::format("the site has no walk named '{}'", table.text(table.column("walk"))));
    hints[walk - walks.begin()] =
        Vector3d(table.number(table.column("x")), table.number(table.column("y")),
                 table.number(table.column("z")));
  }
  return hints;
}

Site joined_site(std::span<const FinishedWalk> walks, const Joining& joining, const Path& cache) {
  Site site{.origin = walks[0].origin()};
  for (size_t i = 0; i < walks.size(); ++i) {
    const std::optional<Pose>& pose = joining.site_from_walk[i];
    if (!pose) continue;
    site.folders.push_back(walks[i]);
    site.walks.emplace_back(walks[i].load(cache)).move_to(*pose);
  }
  site.ties = find_ties(site.walks);
  solve_site_graph(site.walks, site.ties, {});
  return site;
}

ControlSurvey move_onto_control(const Path& file, Site& site) {
  const Pose from_local{.translation = site.origin};
  const SiteFit fit = fit_control_file(file, from_local * site.path(), kRefinedControlTolerance);
  site.origin = origin_near(fit.site_from_path * site.origin);
  const Pose to_local{.translation = -site.origin};
  for (Walk& walk : site.walks) {
    for (Pose& pose : walk.poses) pose = to_local * fit.site_from_path * from_local * pose;
  }
  std::vector<WalkAnchor> anchors;
  for (Anchor anchor : anchors_of(fit.survey.points, to_local)) {
    size_t walk = 0;
    while (walk + 1 < site.walks.size() &&
           anchor.time > site.walks[walk].path.span().end + site.clock_shift(walk))
      ++walk;
    anchor.time -= site.clock_shift(walk);
    anchors.push_back({walk, anchor});
  }
  solve_site_graph(site.walks, site.ties, anchors);
  return fit.survey;
}

void write_walks(const Path& folder, const Site& site, StageRun& run) {
  Json list = Json::array();
  for (size_t i = 0; i < site.walks.size(); ++i) {
    const std::string name = site.folders[i].name();
    write_tum(run.output_folder({name, "merge"}) / work_file::kTrajectory.name,
              Pose{.translation = site.origin} * site.walks[i].bent_path());
    list.push_back(
        canonical(site.folders[i].folder()).lexically_relative(canonical(folder)).string());
  }
  write_json(run.output(kWalkList), {{"format", 1}, {"walks", list}});
  run.note(fmt::format("{} walks, tied in {} places", site.walks.size(), site.ties.size()));
}

StageReport match_one(const Path& site, const std::vector<Path>& works, const std::string& name) {
  std::vector<FinishedWalk> walks;
  for (size_t i = 0; i < works.size() && (walks.empty() || walks.back().name() != name); ++i)
    walks.emplace_back(works[i]);
  if (walks.back().name() != name)
    throw InputError("--only-match names '" + name + "', which is none of the work folders");
  return {.notes = {fmt::format("{} ways of overlapping were vetted",
                                links_of_last(walks, site / work_file::kSiteCache).size())}};
}

}  // namespace

OptionTable options_of(MergeOptions& options) {
  return {number_option("voxel_m", options.voxel_m, 0, 100,
                        "Keep one point in each cube of this size; 0 keeps all"),
          toggle_option("skip_unjoined", options.skip_unjoined,
                        "Leave out the walks that cannot be joined, with a warning"),
          text_option("only_match", options.only_match, "")};
}

StageReport run_merge(const Path& folder, const std::vector<Path>& works,
                      const MergeOptions& options, const RunControl& control) {
  if (!options.only_match.empty()) return match_one(folder, works, options.only_match);
  StageRun run("merge", folder, values_of(options), control);
  const std::vector<FinishedWalk> walks = walks_of_site(folder, works);
  for (const FinishedWalk& walk : walks)
    run.stated_input("walk " + walk.name(), walk.fingerprint());
  const std::optional<Path> control_file = run.optional_input(work_file::kControlPoints);
  const std::vector<std::optional<Vector3d>> hints =
      read_hints(run.optional_input(work_file::kHints), walks);
  run.check_spelling(work_file::kControlPoints);
  run.check_spelling(work_file::kHints);
  if (const auto report = run.unchanged()) return *report;
  refuse_foreign_plans(folder / work_file::kPlans.name);
  const Path cache = folder / work_file::kSiteCache;
  const Joining joining = join_walks(walks, hints, cache, run.progress().part(0, 0.4));
  if (!joining.refusals.empty() && !options.skip_unjoined) throw DataError(joining.refusals[0]);
  for (const std::string& refusal : joining.refusals) run.warn("left out " + refusal);
  Site site = joined_site(walks, joining, cache);
  const ControlSurvey survey =
      control_file ? move_onto_control(*control_file, site) : ControlSurvey();
  const Persistence persistence(site.walks, {});
  if (site.walks.size() > 1) adjust_site(site.walks, persistence);
  run.progress().report(0.6);
  write_walks(folder, site, run);
  const Json control_report =
      report_control(survey, Pose{.translation = site.origin} * site.path(), run);
  write_json(run.output(work_file::kControl), control_report);
  write_site_map(site, persistence, control_report, options.voxel_m, run);
  return run.commit();
}

}  // namespace packmap
