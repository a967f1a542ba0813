#include "pipeline/tools/finished_walk.h"

#include "io/files/json_file.h"
#include "io/log/log.h"
#include "io/plans/plan_files.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/submaps/submap_builder.h"
#include "packmap/stages.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

constexpr size_t kMinSubmapSurfels = 100;

}  // namespace

FinishedWalk::FinishedWalk(Path work) : work_(std::move(work)) {
  if (!is_directory(work_)) throw InputError(work_.string() + ": no such work folder");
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
  origin_ = origin_near(
      read_tum(work_ / work_file::kTrajectory.name).poses()[0].world_from_body.translation);
}

Walk FinishedWalk::load(const Path& cache) const {
  Walk walk{Pose{.translation = -origin_} * read_tum(work_ / work_file::kTrajectory.name)};
  if (!cache.empty() && exists(cache / fingerprint_)) {
    walk.submaps = read_submaps(cache / fingerprint_);
  } else {
    const Rig rig = read_mapping_rig(work_ / work_file::kRig.name);
    const Log log(work_ / work_file::kLog.name, rig);
    const PosedScans posed{log, rig, walk.path};
    if (!rig.scanners.empty()) {
      TransientMap people;
      people.detect(posed);
      walk.submaps = build_submaps(posed, submap_voxel_for(posed), {}, people);
    }
    std::erase_if(walk.submaps,
                  [](const Submap& submap) { return submap.surfels.size() < kMinSubmapSurfels; });
    if (walk.submaps.empty())
      throw DataError(work_.string() +
                      ": the walk has too few surfaces to match. It needs scanners that see the "
                      "walls and the floor");
    if (!cache.empty()) {
      make_atomically(cache / fingerprint_, [&](const Path& folder) {
        create_directory(folder);
        write_submaps(folder, walk.submaps);
      });
    }
  }
  walk.move_to({});
  return walk;
}

std::vector<MapPlane> FinishedWalk::planes() const {
  std::vector<MapPlane> all = read_map_planes(work_ / work_file::kPlanes.name);
  for (MapPlane& plane : all) {
    for (Vector3d& corner : plane.corners) corner -= origin_;
  }
  return all;
}

Rig FinishedWalk::rig() const { return read_rig(work_ / work_file::kRig.name); }

Vector3d carried_along(const Walk& walk, const Vector3d& location) {
  const auto nearest = std::ranges::min_element(walk.submaps, {}, [&](const Submap& one) {
    return (walk.path.at(one.time).translation - location).norm();
  });
  return walk.poses[nearest - walk.submaps.begin()] *
         (walk.path.at(nearest->time).inverse() * location);
}

}  // namespace packmap
