#include <fmt/format.h>
#include "io/files/json_vectors.h"
#include "io/files/table.h"
#include "io/plans/plan_files.h"
#include "io/tables/change_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/floor_plans/storeys.h"
#include "mapping/multi_session/level_walk.h"
#include "mapping/multi_session/persistence.h"
#include "pipeline/stages/site_report.h"
#include "pipeline/tools/site_anchoring.h"
#include "pipeline/tools/site_names.h"
#include "pipeline/tools/site_tools.h"
#include "pipeline/tools/walk_joining.h"
#include "pipeline/tools/walk_matching.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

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
    hints[walk - walks.begin()] = walks[0].ground().to_ground(
        Vector3d(table.number(table.column("x")), table.number(table.column("y")),
                 table.number(table.column("z"))));
  }
  return hints;
}

Site joined_site(std::span<const FinishedWalk> walks, const Joining& joining, const Path& cache) {
  Site site;
  for (size_t i = 0; i < walks.size(); ++i) {
    const std::optional<Pose>& pose = joining.site_from_walk[i];
    if (!pose) continue;
    site.add(walks[i], walks[i].load_lazily(cache));
    site.walks.back().move_to(*pose);
  }
  site.ties = find_ties(site.walks);
  return site;
}

/// Warns of what places a walk less well than its surfaces would. Returns what the verdict must
/// know of that.
std::vector<std::string> tell_doubts(std::span<const FinishedWalk> walks, const Joining& joining,
                                     StageRun& run) {
  const auto level = std::ranges::count_if(walks, &FinishedWalk::is_level);
  if (level > 0 && level < std::ssize(walks))
    run.warn(
        fmt::format(
            "a walk of one level laser sees no floor, so its body is taken to be {} m above it",
            kAssumedBodyHeight),
        Concern::kHarmless);
  std::vector<std::string> doubts;
  for (const size_t number : joining.by_coordinates) {
    const FinishedWalk& walk = walks[number];
    if (walk.coordinates().has_control()) {
      run.warn(fmt::format("'{}' matches no other walk, and is placed by its control points, which "
                           "are taken to be in the site's grid",
                           walk.name()),
               Concern::kHarmless);
      continue;
    }
    run.warn(doubts.emplace_back(fmt::format(
        "The walk '{}' matches no other, and is placed by its fixes alone, to about {:.2f} m.",
        walk.name(), walk.coordinates().datum_sigma())));
  }
  return doubts;
}

/// Leaves the site in the map's ground frame, and adjusts it there without what is gone.
std::vector<SiteChange> settle(Site& site, const SiteFrame& frame, LocalMap& map) {
  const Vector3d start = site.walks[0].bent_path().poses()[0].world_from_body.translation;
  map.ground = {origin_near(frame.deliver(start)), frame.grid_scale()};
  site.move([&](const Pose& own) {
    const Pose delivered = frame.deliver(own);
    return Pose{delivered.rotation.normalized(), map.ground.to_ground(delivered.translation)};
  });
  const Persistence persistence(site.walks, {});
  map.gone = persistence.gone();
  if (site.walks.size() > 1) adjust_site(site.walks, map.gone);
  map.path = site.path();
  map.planes = site.planes();
  map.storeys = find_storeys(map.path, map.planes);
  map.walks = site.listed;
  return persistence.changes();
}

/// What `cloud`, `report` and `evaluate` read.
void write_map(const Site& site, const LocalMap& map, StageRun& run) {
  for (size_t i = 0; i < site.walks.size(); ++i)
    write_tum(run.output_folder({site.listed[i].name, "merge"}) / work_file::kTrajectory.name,
              map.ground.to_grid(site.walks[i].bent_path()));
  write_walk_list(run.output(work_file::kWalkList), run.folder(), site.listed);
  write_tum(run.output(work_file::kTrajectory), map.ground.to_grid(map.path));
  write_map_planes(run.output(work_file::kPlanes), map.ground.to_grid(map.planes));
  write_submaps(run.output_folder(work_file::kGone), map.gone.submaps());
  write_json(run.output(work_file::kControl), map.control);
  run.note(fmt::format("{} walks, tied in {} places", site.walks.size(), site.ties.size()));
}

void write_cloud_and_report(const Site& site, const LocalMap& map,
                            std::span<const SiteChange> changes, double voxel, StageRun& run) {
  const SiteFiles files{write_cloud(map, {.voxel_m = voxel}, run), run.output(work_file::kLoops),
                        run.output(work_file::kChanges), voxel};
  write_loops(files.ties, site.ties_as_loops());
  std::vector<DatedWalk> dated(site.listed.size());
  std::ranges::transform(site.listed, dated.begin(), [](const ListedWalk& walk) {
    return DatedWalk{walk.name, walk.span.begin - walk.clock_shift};
  });
  write_changes(files.changes, changes, map.ground, dated);
  const auto appeared = std::ranges::count(changes, true, &SiteChange::has_appeared);
  run.note(
      fmt::format("{} things appeared and {} vanished", appeared, std::ssize(changes) - appeared));
  write_site_report(map, files, {}, run);
  // They tell of files that are now replaced.
  for (const std::string_view summary : {"summary/cloud.json", "summary/report.json"})
    run.withdraw({summary, "merge"});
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
  const std::vector<FinishedWalk> walks = walks_to_merge(folder, works);
  for (const FinishedWalk& walk : walks)
    run.stated_input("walk " + walk.name(), walk.fingerprint());
  const std::optional<Path> control_file = run.optional_input(work_file::kControlPoints);
  const std::vector<std::optional<Vector3d>> hints =
      read_hints(run.optional_input(work_file::kHints), walks);
  run.optional_input(work_file::kLengths);
  run.check_spelling(work_file::kControlPoints);
  run.check_spelling(work_file::kHints);
  if (const auto report = run.unchanged()) return *report;
  refuse_foreign_plans(folder / work_file::kPlans.name);

  const Path cache = folder / work_file::kSiteCache;
  const Joining joining = join_walks(walks, hints, cache, run.progress().part(0, 0.1));
  if (!joining.refusals.empty() && !options.skip_unjoined) throw DataError(joining.refusals[0]);
  for (const std::string& refusal : joining.refusals) run.warn("left out " + refusal);
  Site site = joined_site(walks, joining, cache);
  const Georeference held = anchor_site(site, control_file, run);
  LocalMap map;
  const std::vector<SiteChange> changes = settle(site, held.frame, map);
  map.control = report_control(held, held.frame.recover(map.ground.to_grid(map.path)), run);
  map.control["doubts"] = tell_doubts(walks, joining, run);
  map.control["ground_origin"] = list_of(map.ground.origin);
  write_map(site, map, run);
  write_cloud_and_report(site, map, changes, options.voxel_m, run);
  return run.commit();
}

}  // namespace packmap
