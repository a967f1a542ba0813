#include "pipeline/stages/map_points.h"

#include "common/geometry/pieces.h"
#include "io/rig/rig_file.h"
#include "io/tables/fault_file.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/quick_look.h"

namespace packmap {
namespace {

std::vector<SensorFault> faults_of(const Path& work) {
  const Path file = work / work_file::kOdometryDetails.name / work_file::kFaults;
  return exists(file) ? read_faults(file) : std::vector<SensorFault>();
}

std::vector<MapPlane> planes_near(const Trajectory& path, std::span<const MapPlane> planes) {
  constexpr double kFarthestMirror = 100;
  Eigen::AlignedBox3d box;
  for (const TimedPose& pose : path.poses()) box.extend(pose.world_from_body.translation);
  std::vector<MapPlane> near;
  std::ranges::copy_if(planes, std::back_inserter(near), [&](const MapPlane& plane) {
    return box.exteriorDistance(plane.corners[0]) <
           kFarthestMirror + (plane.corners[2] - plane.corners[0]).norm();
  });
  return near;
}

}  // namespace

OpenWalk::OpenWalk(const LocalMap& map, const ListedWalk& walk, const CloudOptions& options)
    : rig(read_mapping_rig(rig_of_trajectory(walk.work))),
      log(open_log(walk.work / work_file::kLog.name, rig, options.quick, kQuickCloud)),
      path(delayed(part_of(map.path, walk.span), -walk.clock_shift)),
      faults(faults_of(walk.work)),
      planes(planes_near(path, map.planes)),
      source(log, rig, path, read_tracks_of(rig, walk.work / work_file::kTracks.name), faults,
             options, planes) {}

CloudCounts stream_map(const LocalMap& map, const CloudOptions& options, const PointSink& sink,
                       const Progress& progress, const WalkVisitor& visit) {
  CloudCounts counts;
  const size_t count = map.walks.size();
  for (size_t done = 0; done < count; ++done) {
    const ListedWalk& listed = map.walks[count - 1 - done];
    OpenWalk walk(map, listed, options);
    if (visit) visit(walk);
    const auto keep_present = [&](std::vector<CloudPoint>& points) {
      for (CloudPoint& point : points) {
        point.time += listed.clock_shift;
        if (options.transients != Transients::kKeep && map.gone.contains(point.position))
          point.transient = true;
      }
      if (options.transients == Transients::kRemove)
        std::erase_if(points, std::mem_fn(&CloudPoint::transient));
    };
    const bool is_as_scanned = map.gone.is_empty() && listed.clock_shift == Duration();
    counts += walk.source.stream(is_as_scanned ? PointStep() : keep_present, sink,
                                 progress.part(ratio_of(done, count), ratio_of(done + 1, count)));
  }
  return counts;
}

bool has_colour(const LocalMap& map) {
  return std::ranges::any_of(map.walks, [](const ListedWalk& walk) {
    return has_colour(read_rig(rig_of_trajectory(walk.work)));
  });
}

}  // namespace packmap
