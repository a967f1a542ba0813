#include <fmt/ranges.h>

#include "io/plans/dxf_file.h"
#include "io/plans/plan_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/multi_session/blueprint.h"
#include "mapping/multi_session/localization.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/tools/finished_walk.h"
#include "pipeline/tools/site_tools.h"
#include "pipeline/work/option_kinds.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

constexpr WorkFile kLocalizedPath{"trajectory.tum", "localize"};
constexpr WorkFile kFoundChanges{"changes.csv", "localize"};
constexpr double kLargestBlueprint = 3000;

struct Localization {
  Walk walk;
  std::optional<Vector3d> start;
  Vector3d origin = Vector3d::Zero();  ///< of the map
  std::string changes;
};

Submap read_map(const Path& map, double voxel, Vector3d& origin) {
  if (is_directory(map) && exists(map / work_file::kLog.name)) {
    const FinishedWalk earlier(map);
    origin = earlier.origin();
    SurfelMap surfels(voxel);
    surfels.add(earlier.load());
    return surfels.as_submap();
  }
  const CloudDigest cloud =
      digest_cloud_file(is_directory(map) ? map / work_file::kCloud.name : map, voxel, 1);
  origin = cloud.origin();
  return surfels_of_cloud(cloud.cells(), voxel);
}

void localize_in_cloud(const Path& file, Localization& job, StageRun& run) {
  const Submap map = read_map(file, job.walk.submaps[0].voxel_m, job.origin);
  const MapMatcher matcher(map, {});
  localize_walk(job.walk, map, matcher, job.start, job.origin);
  const size_t inside = bend_onto_map(job.walk, map, matcher);
  run.note(fmt::format("{} of the walk's {} pieces lie in the map; the others keep their shape",
                       inside, job.walk.submaps.size()));
  const std::vector<SiteChange> changes = Persistence(std::span(&job.walk, 1), map).changes();
  run.note(fmt::format("{} things of the map are gone",
                       std::ranges::count(changes, false, &SiteChange::has_appeared)));
  job.changes = format_changes(changes, job.origin);
}

std::vector<WallLine> read_blueprint(const Path& file, double unit, Vector3d& origin) {
  Drawing drawing = read_dxf(file);
  if (unit == 0) unit = drawing.metres_per_unit > 0 ? drawing.metres_per_unit : 1;
  Eigen::AlignedBox2d box;
  for (const WallLine& line : drawing.lines) box.extend(unit * line.from).extend(unit * line.to);
  if (box.isEmpty()) throw InputError(file.string() + ": the drawing has no lines");
  if (box.sizes().norm() > kLargestBlueprint)
    throw InputError(fmt::format(
        "{}: the drawing would be {:.0f} m across; give its unit with --unit-m, such as 0.001",
        file.string(), box.sizes().norm()));
  origin = origin_near({box.center().x(), box.center().y(), 0});
  for (WallLine& line : drawing.lines)
    line = {unit * line.from - origin.head<2>(), unit * line.to - origin.head<2>()};
  std::erase_if(drawing.lines, [](const WallLine& line) { return line.length() < 0.05; });
  return drawing.lines;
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
  const Blueprint blueprint(read_blueprint(file, options.unit_m, job.origin), options.wall_sigma_m);
  const MapMatcher matcher(blueprint.surfels(), blueprint.strictness());
  Blueprint::reduce(job.walk);
  localize_walk(job.walk, blueprint.surfels(), matcher, job.start, job.origin);
  blueprint.adjust(job.walk, matcher);
  constexpr std::array kKinds = {"shifted", "not_drawn", "not_built"};
  const std::vector<PlanDifference> differences =
      blueprint.differences(job.walk, built_walls(finished, job.walk));
  job.changes = "change,from_x,from_y,to_x,to_y,offset_m\n";
  for (const auto& [kind, wall, offset] : differences) {
    const Vector2d from = wall.from + job.origin.head<2>();
    const Vector2d to = wall.to + job.origin.head<2>();
    job.changes += fmt::format("{},{:.2f},{:.2f},{:.3f}\n", kKinds.at(static_cast<size_t>(kind)),
                               fmt::join(from, ","), fmt::join(to, ","), offset);
  }
  run.note(fmt::format("{} walls differ from the plan", differences.size()));
}

}  // namespace

OptionTable options_of(LocalizeOptions& options) {
  return {numbers_option("start", options.start, "X,Y,Z",
                         "About where in the map the walk starts, if it fits in several places"),
          number_option("wall_sigma_m", options.wall_sigma_m, 0, 0.3,
                        "How far a blueprint's walls may be off; 0 if they are exact"),
          number_option("unit_m", options.unit_m, 0, 1000,
                        "Metres per unit of a blueprint; 0 takes the file's word, or else metres")};
}

std::string format_changes(std::span<const SiteChange> changes, const Vector3d& origin) {
  std::string text = "change,min_x,min_y,min_z,max_x,max_y,max_z,area_m2\n";
  for (const SiteChange& change : changes) {
    const Eigen::AlignedBox3d box = change.box.translated(origin);
    text += fmt::format("{},{:.2f},{:.2f},{:.2f}\n", change.has_appeared ? "appeared" : "vanished",
                        fmt::join(box.min(), ","), fmt::join(box.max(), ","), change.area);
  }
  return text;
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
  Localization job{finished.load()};
  if (options.start) job.start = Vector3d(options.start->data());
  if (lower_case(map.extension().string()) == ".dxf") {
    localize_in_blueprint(map, finished, options, job, run);
  } else {
    localize_in_cloud(map, job, run);
  }
  const Trajectory path = Pose{.translation = job.origin} * job.walk.bent_path();
  run.note(fmt::format("the walk starts at ({:.2f})",
                       fmt::join(path.poses()[0].world_from_body.translation, ", ")));
  write_tum(run.output(kLocalizedPath), path);
  write_file(run.output(kFoundChanges), job.changes);
  return run.commit();
}

}  // namespace packmap
