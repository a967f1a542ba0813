#include "pipeline/stages/local_map.h"

#include <fmt/format.h>
#include "io/files/json_vectors.h"
#include "io/plans/plan_files.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/floor_plans/storeys.h"
#include "pipeline/stages/control_report.h"

namespace packmap {
namespace {

std::vector<ListedWalk> walks_of_site(const Path& site) {
  const auto refuse = [&](std::string_view cause) {
    return InputError(fmt::format("{}: {}; run 'packmap merge' on it first", site.string(), cause));
  };
  std::vector<ListedWalk> walks = read_walk_list(site);
  if (walks.empty() || !exists(site / work_file::kGone.name))
    throw refuse("this site lacks files that merge now writes");
  for (const ListedWalk& walk : walks) {
    if (!is_directory(walk.work))
      throw InputError(fmt::format("{}: no such work folder, and the site {} needs it",
                                   walk.work.string(), site.string()));
    if (fingerprint(finished_file(walk.work, work_file::kTrajectory)) != walk.made_from)
      throw refuse(fmt::format("the walk '{}' has changed since it was merged", walk.name));
  }
  return walks;
}

}  // namespace

void name_map_inputs(StageRun& run) {
  if (is_site(run.folder())) {
    for (const ListedWalk& walk : walks_of_site(run.folder()))
      run.outside_input("rig of " + walk.name, rig_of_trajectory(walk.work));
    for (const WorkFile& file : {work_file::kWalkList, work_file::kGone, work_file::kTrajectory,
                                 work_file::kPlanes, work_file::kControl})
      run.input({file.name, "merge", file.is_sealed});
    return;
  }
  for (const WorkFile& file : {work_file::kLog, work_file::kTrajectory, work_file::kPlanes,
                               work_file::kTracks, work_file::kPartList})
    run.input(file);
  run.optional_input((Path(work_file::kOdometryDetails.name) / work_file::kFaults).string());
  run.input(work_file::kControl);
  run.input(work_file::kRig);
  run.newer_input(work_file::kJobRig);
}

LocalMap read_local_map(const Path& folder) {
  LocalMap map;
  if (is_site(folder)) {
    map.walks = walks_of_site(folder);
    const std::vector<Submap> faces = read_submaps(folder / work_file::kGone.name);
    map.gone = {faces.at(0), faces.at(1)};
  }
  const Trajectory delivered = read_tum(finished_file(folder, work_file::kTrajectory));
  if (map.walks.empty())
    map.walks = {{folder, weakly_canonical(absolute(folder)).filename(), delivered.span()}};
  map.control = read_json(finished_file(folder, work_file::kControl), 1);
  map.ground = ground_frame_of(delivered, coordinates_in(map.control).grid_scale);
  // What is gone from a site is stored about this.
  if (map.control.contains("ground_origin"))
    map.ground.origin = vector_in(map.control.at("ground_origin"));
  map.path = map.ground.to_ground(delivered);
  map.planes = map.ground.to_ground(read_map_planes(finished_file(folder, work_file::kPlanes)));
  map.storeys = find_storeys(map.path, map.planes);
  return map;
}

}  // namespace packmap
