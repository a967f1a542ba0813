#include <fmt/ranges.h>

#include "io/plans/plan_files.h"
#include "io/tables/change_file.h"
#include "io/tables/trajectory_files.h"
#include "mapping/multi_session/blueprint.h"
#include "mapping/multi_session/localization.h"
#include "mapping/multi_session/persistence.h"
#include "pipeline/stages/local_map.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/tools/blueprint_input.h"
#include "pipeline/tools/finished_walk.h"
#include "pipeline/tools/site_tools.h"
#include "pipeline/work/option_kinds.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

constexpr WorkFile kLocalizedPath{"trajectory.tum", "localize"};
constexpr WorkFile kFoundChanges{"changes.csv", "localize"};

struct Localization {
  Walk walk;
  std::optional<Vector3d> start;  ///< in the map's coordinates
  GroundFrame ground;             ///< of the map
  Path changes;

  void place_in(const Submap& map, const MapMatcher& matcher) {
    localize_walk(
        walk, map, matcher,
        start ? std::optional<Vector3d>(ground.to_ground(*start) + ground.origin) : std::nullopt,
        ground.origin);
  }
};

/// A site's cloud is in its grid, and flat if its walks had one level laser. So this takes its
/// walks.
Submap surfaces_of_site(const Path& site, double voxel, GroundFrame& ground) {
  const LocalMap map = read_local_map(site);
  ground = map.ground;
  SurfelMap surfels(voxel);
  for (const ListedWalk& listed : map.walks) {
    const FinishedWalk earlier(listed.work);
    const Path cache = site / work_file::kSiteCache;
    Walk walk = earlier.load(exists(cache / earlier.fingerprint()) ? cache : Path());
    for (size_t i = 0; i < walk.poses.size(); ++i)
      walk.poses[i] = map.path.at(walk.submaps[i].time + listed.clock_shift);
    surfels.add(walk);
  }
  Submap all = surfels.as_submap();
  std::erase_if(all.surfels, [&](const Surfel& face) {
    return map.gone.contains(face.position.cast<double>());
  });
  return all;
}

Submap read_map(const Path& map, double voxel, GroundFrame& ground) {
  if (is_directory(map) && exists(map / work_file::kLog.name)) {
    const FinishedWalk earlier(map);
    ground = earlier.ground();
    SurfelMap surfels(voxel);
    surfels.add(earlier.load());
    return surfels.as_submap();
  }
  const auto is_at_hand = [](const ListedWalk& walk) {
    const Path path = walk.work / work_file::kTrajectory.name;
    return exists(path) && fingerprint(path) == walk.made_from;
  };
  if (exists(map / work_file::kGone.name) && std::ranges::all_of(read_walk_list(map), is_at_hand))
    return surfaces_of_site(map, voxel, ground);
  const CloudDigest cloud =
      digest_cloud_file(is_directory(map) ? map / work_file::kCloud.name : map, voxel, 1);
  ground = {cloud.origin()};
  return surfels_of_cloud(cloud.cells(), voxel);
}

void localize_in_cloud(const Path& file, const FinishedWalk& finished, Localization& job,
                       StageRun& run) {
  const Submap map = read_map(file, job.walk.submaps[0].voxel_m, job.ground);
  const MapMatcher matcher(map, finished.is_level() ? kLevelStrictness : Strictness());
  job.place_in(map, matcher);
  const size_t inside = bend_onto_map(job.walk, map, matcher);
  run.note(fmt::format("{} of the walk's {} pieces lie in the map; the others keep their shape",
                       inside, job.walk.submaps.size()));
  const std::vector<SiteChange> changes = Persistence(std::span(&job.walk, 1), map).changes();
  run.note(fmt::format("{} things of the map are gone",
                       std::ranges::count(changes, false, &SiteChange::has_appeared)));
  write_changes(job.changes, changes, job.ground,
                std::array{DatedWalk{finished.name(), job.walk.path.span().begin}});
}

/// Those of the storey that now stands on the blueprint's floor.
std::vector<WallLine> built_walls(const FinishedWalk& finished, const Walk& walk) {
  std::vector<WallLine> walls;
  for (const MapPlane& plane : finished.planes()) {
    std::array<Vector3d, 4> corners;
    std::ranges::transform(plane.corners, corners.begin(),
                           [&](const Vector3d& corner) { return carried_along(walk, corner); });
    // Furniture is lower.
    if (std::abs(plane.normal.z()) < 0.1 && corners[0].z() < 1.2 && corners[2].z() > 2.2)
      walls.push_back({corners[0].head<2>(), corners[1].head<2>()});
  }
  return walls;
}

void localize_in_blueprint(const Path& file, const FinishedWalk& finished,
                           const LocalizeOptions& options, Localization& job, StageRun& run) {
  const Blueprint blueprint = read_blueprint(file, options, job.ground.origin);
  const MapMatcher matcher(blueprint.surfels(), blueprint.strictness());
  Blueprint::reduce(job.walk);
  job.place_in(blueprint.surfels(), matcher);
  blueprint.adjust(job.walk, matcher);
  constexpr std::array kKinds = {"shifted", "not_drawn", "not_built"};
  const std::vector<PlanDifference> differences =
      blueprint.differences(job.walk, built_walls(finished, job.walk));
  std::string text = "change,from_x,from_y,to_x,to_y,offset_m\n";
  for (const auto& [kind, wall, offset] : differences) {
    const Vector2d from = wall.from + job.ground.origin.head<2>();
    const Vector2d to = wall.to + job.ground.origin.head<2>();
    text += fmt::format("{},{:.2f},{:.2f},{:.3f}\n", kKinds.at(static_cast<size_t>(kind)),
                        fmt::join(from, ","), fmt::join(to, ","), offset);
  }
  write_file(job.changes, text);
  run.note(fmt::format("{} walls differ from the plan", differences.size()));
}

}  // namespace

OptionTable options_of(LocalizeOptions& options) {
  return {
      numbers_option("start", options.start, "X,Y,Z",
                     "About where in the map the walk starts, if it fits in several places"),
      number_option("wall_sigma_m", options.wall_sigma_m, 0, 0.3,
                    "How far a blueprint's walls may be off; 0 if they are exact"),
      number_option("unit_m", options.unit_m, 0, 1000,
                    "Metres per unit of a blueprint; 0 takes the file's word, or else metres"),
      addition(text_option(
          "layer_sigmas", options.layer_sigmas,
          "How far the walls of each layer may be off, such as surveyed=0,old=0.1,furniture=off"))};
}

StageReport run_localize(const Path& map, const Path& work, const Path& output,
                         const LocalizeOptions& options, const RunControl& control) {
  if (!exists(map)) throw InputError(map.string() + ": no such map");
  const FinishedWalk finished(work);
  StageRun run("localize", output, values_of(options), control);
  run.stated_input("walk", finished.fingerprint());
  run.outside_input("map", is_directory(map) && exists(map / work_file::kCloud.name)
                               ? map / work_file::kCloud.name
                               : map);
  if (const auto report = run.unchanged()) return *report;
  Localization job{.walk = finished.load(), .changes = run.output(kFoundChanges)};
  if (options.start) job.start = Vector3d(options.start->data());
  if (lower_case(map.extension().string()) == ".dxf") {
    localize_in_blueprint(map, finished, options, job, run);
  } else {
    localize_in_cloud(map, finished, job, run);
  }
  const Trajectory path = job.ground.to_grid(job.walk.bent_path());
  run.note(fmt::format("the walk starts at ({:.2f})",
                       fmt::join(path.poses()[0].world_from_body.translation, ", ")));
  write_tum(run.output(kLocalizedPath), path);

  return run.commit();
}

}  // namespace packmap
