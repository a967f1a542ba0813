#include <fmt/format.h>

#include <atomic>

#include "core/statistics.h"
#include "core/text.h"
#include "formats/cloud_writer.h"
#include "formats/feature_files.h"
#include "formats/plan_files.h"
#include "formats/trajectory_files.h"
#include "mapping/cloud_stream.h"
#include "mapping/transient_map.h"
#include "plans/plan_drawer.h"
#include "plans/storeys.h"
#include "stages/cloud_crop.h"
#include "stages/cloud_source.h"
#include "stages/finished_walk.h"
#include "stages/mapping_inputs.h"
#include "stages/stage_run.h"

namespace packmap {
namespace {

/// The result of a walk, moved near zero, where floats and voxel numbers are safe.
struct LocalMap {
  Vector3d origin = Vector3d::Zero();
  Trajectory path;
  std::vector<MapPlane> planes;
  std::vector<Storey> storeys;
};

LocalMap read_local_map(const Path& trajectory, const Path& planes) {
  LocalMap map{.path = read_tum(trajectory), .planes = read_map_planes(planes)};
  map.origin = origin_near(map.path.poses()[0].world_from_body.translation);
  map.path = Pose{.translation = -map.origin} * map.path;
  for (MapPlane& plane : map.planes) {
    for (Vector3d& corner : plane.corners) corner -= map.origin;
  }
  map.storeys = find_storeys(map.path, map.planes);
  return map;
}

}  // namespace

StageReport run_cloud(const Folder& work, const CloudOptions& options, const RunControl& control) {
  const bool exports = !options.output.empty();
  const CloudFormat format = exports ? cloud_format_of(options.output) : CloudFormat::kPly;
  StageRun run(exports ? "export" : "cloud", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path trajectory = run.input(work_file::kTrajectory);
  const Path planes = run.input(work_file::kPlanes);
  const Path tracks = run.input(work_file::kTracks);
  const std::string site_crs = read_json(run.input(work_file::kControl), 1).value("crs", "");
  const Rig rig = read_mapping_rig(run.input(work_file::kRig));
  if (const auto report = run.unchanged()) return *report;

  if (!exports) refuse_foreign_plans(work / work_file::kPlans.name);
  if (!options.crs.empty() && !site_crs.empty() && options.crs != site_crs) {
    run.warn(fmt::format("the points are in {} and are not converted, but are labelled {}",
                         site_crs, options.crs));
  }
  const LocalMap map = read_local_map(trajectory, planes);
  const CloudCrop crop(options, map.storeys, map.origin, map.path.span().begin);
  CloudWriter writer(exports ? run.outside_output(options.output) : run.output(work_file::kCloud),
                     format,
                     {map.origin, options.transients == Transients::kMark,
                      options.crs.empty() ? site_crs : options.crs, !rig.cameras.empty()});
  PointSink to_file = [&](std::span<const CloudPoint> points) { writer.write(points); };
  to_file = crop.before(options.voxel_m > 0 ? thinned(std::max(options.voxel_m, 1e-4), to_file)
                                            : to_file);
  std::vector<PlanDrawer> drawers;
  for (size_t i = 0; !exports && i < map.storeys.size(); ++i)
    drawers.emplace_back(map.storeys[i], map.path);
  const auto sink = [&](std::span<const CloudPoint> points) {
    for (PlanDrawer& drawer : drawers) drawer.add(points);
    to_file(points);
  };
  const Log log(log_folder, rig);
  CloudSource source(log, rig, map.path, read_tracks(tracks), options);
  const CloudCounts counts = source.stream({}, sink, run.progress());
  const size_t returns = counts.returns;
  source.report(counts, run);
  if (!exports && !rig.cameras.empty())
    source.write_colmap(run.output_folder(work_file::kColmap), map.origin, run);
  writer.close();
  if (writer.count() == 0)
    throw DataError("no point is left, so nothing is written; check the crop and the range limits");

  std::vector<FloorPlan> plans(drawers.size());
  std::ranges::transform(drawers, plans.begin(), [&](const PlanDrawer& d) {
    return moved(d.finish(map.planes), map.origin);
  });
  if (!exports) write_floor_plans(run.output_folder(work_file::kPlans), plans);
  run.counts().update(
      {{"points", writer.count()}, {"storeys", map.storeys.size()}, {"cropped", crop.crops()}});
  run.note(fmt::format("{} points, {:.1f} % of the returns; storeys: {}", writer.count(),
                       100 * share_of(writer.count(), returns), map.storeys.size()));
  return run.commit();
}

}  // namespace packmap
