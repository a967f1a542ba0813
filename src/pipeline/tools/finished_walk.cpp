#include "pipeline/tools/finished_walk.h"

#include "io/files/json_file.h"
#include "io/log/log.h"
#include "io/plans/plan_files.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/multi_session/level_walk.h"
#include "mapping/submaps/level_submaps.h"
#include "mapping/submaps/submap_builder.h"
#include "packmap/stages.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

constexpr size_t kMinSubmapSurfels = 100;

}  // namespace

FinishedWalk::FinishedWalk(Path work, std::string name)
    : work_(std::move(work)), name_(std::move(name)) {
  if (!is_directory(work_)) throw InputError(work_.string() + ": no such work folder");
  if (name_.empty()) name_ = canonical(work_).filename();
  std::string all;
  for (const WorkFile& file : {work_file::kTrajectory, work_file::kRig, work_file::kPlanes})
    all += packmap::fingerprint(finished_file(work_, file));
  if (const Path list = work_ / work_file::kPartList.name;
      exists(list) && count_parts(read_walk_pieces(list)) > 1)
    throw DataError(
        work_.string() +
        ": this walk is in parts that no loop joins; join them in manual_loops.csv first");
  const auto imported = [&](const char* stage) {
    return read_json(work_ / "summary" / stage, 1).value("imported", "");
  };
  if (imported("refine.json") != imported("import.json"))
    throw InputError(work_.string() +
                     ": its result is left from another recording or rig; run 'packmap run' first");
  fingerprint_ = fmt::format("{:016x}", checksum(all + imported("import.json") + version()));
  coordinates_ = coordinates_in(read_json(finished_file(work_, work_file::kControl), 1));
  const Trajectory delivered = read_tum(work_ / work_file::kTrajectory.name);
  ground_ = ground_frame_of(delivered, coordinates_.grid_scale);
  start_ = ground_.to_ground(delivered.poses()[0].world_from_body.translation);
  is_level_ = has_only_a_level_laser(work_);
}

std::vector<Submap> FinishedWalk::make_submaps(const Trajectory& path) const {
  const Rig rig = read_mapping_rig(rig_of_trajectory(work_));
  const Log log(work_ / work_file::kLog.name, rig);
  const PosedScans posed{log, rig, path};
  std::vector<Submap> submaps;
  if (is_level_) {
    for (const Submap& level : build_level_submaps(level_scans(posed, 0), path, kSubmapSpacing))
      submaps.push_back(extruded(level, path));
  } else if (!rig.scanners.empty()) {
    TransientMap people;
    people.detect(posed);
    submaps = build_submaps(posed, submap_voxel_for(posed), {}, people);
  }
  std::erase_if(submaps,
                [](const Submap& submap) { return submap.surfels.size() < kMinSubmapSurfels; });
  if (submaps.empty())
    throw DataError(work_.string() +
                    ": the walk has too few surfaces to match. It needs a laser or a lidar");
  return submaps;
}

Walk FinishedWalk::load(const Path& cache) const {
  Walk walk{ground_.to_ground(read_tum(work_ / work_file::kTrajectory.name))};
  const bool is_cached = !cache.empty() && exists(cache / fingerprint_);
  walk.submaps = is_cached ? read_submaps(cache / fingerprint_) : make_submaps(walk.path);
  if (!is_cached && !cache.empty()) {
    make_atomically(cache / fingerprint_, [&](const Path& folder) {
      create_directory(folder);
      write_submaps(folder, walk.submaps);
    });
  }
  walk.move_to({});
  return walk;
}

Walk FinishedWalk::load_lazily(const Path& cache) const {
  Walk walk = load(cache);
  walk.unload([folder = cache / fingerprint_] { return read_submaps(folder); });
  return walk;
}

std::vector<MapPlane> FinishedWalk::planes() const {
  return ground_.to_ground(read_map_planes(work_ / work_file::kPlanes.name));
}

Vector3d carried_along(const Walk& walk, const Vector3d& location) {
  const auto nearest = std::ranges::min_element(walk.submaps, {}, [&](const Submap& one) {
    return (walk.path.at(one.time).translation - location).norm();
  });
  return walk.poses[nearest - walk.submaps.begin()] *
         (walk.path.at(nearest->time).inverse() * location);
}

}  // namespace packmap
