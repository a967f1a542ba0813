#include <fmt/format.h>

#include <atomic>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/base/text.h"
#include "io/clouds/point_writer.h"
#include "io/plans/plan_files.h"
#include "io/tables/evidence_files.h"
#include "io/tables/fault_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/agreement/spare_scans.h"
#include "mapping/agreement/view_comparison.h"
#include "mapping/cloud/cloud_stream.h"
#include "mapping/dynamic_removal/transient_map.h"
#include "mapping/floor_plans/plan_drawer.h"
#include "mapping/floor_plans/section_drawer.h"
#include "mapping/floor_plans/storeys.h"
#include "pipeline/stages/cloud_crop.h"
#include "pipeline/stages/cloud_source.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/part_writer.h"
#include "pipeline/work/stage_run.h"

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

std::string label_for(const std::string& wanted_crs, const std::string& site_crs, StageRun& run) {
  if (!wanted_crs.empty() && !site_crs.empty() && wanted_crs != site_crs)
    run.warn(fmt::format("the points are in {} and are not converted, but are labelled {}",
                         site_crs, wanted_crs));
  return wanted_crs.empty() ? site_crs : wanted_crs;
}

std::optional<PartWriter> writer_of_parts(const std::vector<WalkPiece>& pieces,
                                          const Trajectory& path, const CloudFileOptions& options,
                                          StageRun& run) {
  if (count_parts(pieces) > 1)
    return PartWriter(run.output_folder(work_file::kParts), pieces, path, options);
  run.withdraw(work_file::kParts);
  return std::nullopt;
}

/// The plan of each storey, and sections where there are no storeys.
class Drawings {
 public:
  /// The map must outlive them.
  explicit Drawings(const LocalMap& map) : map_(map) {
    drawers_.reserve(map.storeys.size());
    for (const Storey& storey : map.storeys) drawers_.emplace_back(storey, map.path);
    if (!map.storeys[0].is_level) sections_.emplace(map.path, map.origin);
  }

  void add(std::span<const CloudPoint> points) {
    for (PlanDrawer& drawer : drawers_) drawer.add(points);
    if (sections_) sections_->add(points);
  }

  void write(const Path& folder) const {
    std::vector<FloorPlan> plans(drawers_.size());
    for_each_index(plans.size(), [&](size_t i) {
      plans[i] = moved(drawers_[i].finish(map_.planes), map_.origin);
    });
    write_floor_plans(folder, plans, sections_ ? sections_->finish() : std::vector<Slice>());
  }

 private:
  const LocalMap& map_;
  std::vector<PlanDrawer> drawers_;
  std::optional<SectionDrawer> sections_;
};

void write_camera_model(const CloudSource& source, const Rig& rig, const Vector3d& origin,
                        StageRun& run) {
  if (!has_colour(rig)) return run.withdraw(work_file::kColmap);
  source.write_colmap(run.output_folder(work_file::kColmap), origin, run);
}

void write_evidence(const PosedScans& all, const Path& details, std::vector<SensorFault> faults,
                    StageRun& run) {
  const SoundScans sound(all.scans, std::move(faults));
  const Path segments = details / work_file::kSegments;
  const SpareScans spare(sound, exists(segments) ? read_segments(segments) : SegmentLog(),
                         all.rig.scanners.size());
  write_agreement(run.output(work_file::kAgreement),
                  compare_views({spare, all.rig, all.trajectory}, run.progress().part(0, 0.1)));
}

void report_points(size_t points, const CloudCounts& counts, const LocalMap& map, StageRun& run) {
  run.counts().update({{"points", points}, {"storeys", map.storeys.size()}});
  run.note(fmt::format(
      "{} points, {:.1f} % of the returns; {}", points, 100 * ratio_of(points, counts.returns),
      map.storeys[0].is_level ? fmt::format("storeys: {}", map.storeys.size())
                              : "no storeys, so one plan from above and sections"));
}

}  // namespace

StageReport run_cloud(const Path& work, const CloudOptions& options, const RunControl& control) {
  const bool exports = !options.output.empty();
  const PointWriterFactory open =
      point_writer_for(exports ? options.output : work_file::kCloud.name);
  StageRun run(exports ? "export" : "cloud", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path trajectory = run.input(work_file::kTrajectory);
  const Path planes = run.input(work_file::kPlanes);
  const Path tracks = run.input(work_file::kTracks);
  const Path part_list = run.input(work_file::kPartList);
  const std::optional<Path> fault_file =
      run.optional_input((Path(work_file::kOdometryDetails.name) / work_file::kFaults).string());
  const std::string site_crs = read_json(run.input(work_file::kControl), 1).value("crs", "");
  const Rig rig = read_mapping_rig(run.input(work_file::kRig));
  if (const auto report = run.unchanged()) return *report;

  if (!exports) refuse_foreign_plans(work / work_file::kPlans.name);
  const LocalMap map = read_local_map(trajectory, planes);
  const CloudCrop crop(options, map.storeys, map.origin, map.path.span().begin);
  const CloudFileOptions file_options{.origin = map.origin,
                                      .marks_transients = options.transients == Transients::kMark,
                                      .crs = label_for(options.crs, site_crs, run),
                                      .has_colour = has_colour(rig)};
  const auto writer = open(
      exports ? run.outside_output(options.output) : run.output(work_file::kCloud), file_options);
  std::optional<PartWriter> parts;
  if (!exports) parts = writer_of_parts(read_walk_pieces(part_list), map.path, file_options, run);
  PointSink to_file = [&](std::span<const CloudPoint> points) {
    writer->write(points);
    if (parts) parts->write(points);
  };
  to_file = crop.before(options.voxel_m > 0 ? downsampled(std::max(options.voxel_m, 1e-4), to_file)
                                            : to_file);
  std::optional<Drawings> drawings;
  if (!exports) drawings.emplace(map);
  const auto sink = [&](std::span<const CloudPoint> points) {
    run_both([&] { to_file(points); },
             [&] {
               if (drawings) drawings->add(points);
             });
  };

  const Log log(log_folder, rig);
  const auto faults = fault_file ? read_faults(*fault_file) : std::vector<SensorFault>();
  if (!exports)
    write_evidence({log, rig, map.path}, work / work_file::kOdometryDetails.name, faults, run);
  CloudSource source(log, rig, map.path, read_tracks_of(rig, tracks), faults, options, map.planes);
  const CloudCounts counts = source.stream({}, sink, run.progress().part(0.1, 1));
  source.report(counts, run);
  if (!exports) write_camera_model(source, rig, map.origin, run);
  writer->close();
  if (parts) parts->close();
  if (writer->count() == 0)
    throw DataError("no point is left, so nothing is written; check the crop and the range limits");
  if (drawings) drawings->write(run.output_folder(work_file::kPlans));
  report_points(writer->count(), counts, map, run);
  run.counts()["cropped"] = crop.crops();
  return run.commit();
}

}  // namespace packmap
