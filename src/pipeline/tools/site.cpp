#include "pipeline/tools/site.h"

#include <fmt/ranges.h>

#include "evaluation/report/page.h"
#include "io/clouds/point_writer.h"
#include "io/plans/plan_files.h"
#include "io/tables/fault_file.h"
#include "io/tables/feature_files.h"
#include "mapping/floor_plans/plan_drawer.h"
#include "mapping/floor_plans/storeys.h"
#include "pipeline/stages/cloud_source.h"
#include "pipeline/stages/evidence_input.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/tools/site_tools.h"

namespace packmap {
namespace {

constexpr WorkFile kSiteChanges{"changes.csv", "merge"};
constexpr size_t kSiteViewPoints = 400'000;
constexpr size_t kMaxListedChanges = 60;
constexpr double kDownsampledNoiseFactor = 1.6;

Vector3d middle_of(const MapPlane& plane) { return (plane.corners[0] + plane.corners[2]) / 2; }

bool covers(const MapPlane& plane, const MapPlane& other) {
  if (plane.normal.dot(other.normal) < 0.998 ||
      std::abs(plane.normal.dot(middle_of(other) - middle_of(plane))) > 0.03)
    return false;
  return std::ranges::all_of(std::array{1, 3}, [&](int corner) {
    const Vector3d side = plane.corners[corner] - plane.corners[0];
    return std::ranges::all_of(other.corners, [&](const Vector3d& point) {
      return std::abs(side.normalized().dot(point - middle_of(plane))) < side.norm() / 2 + 0.3;
    });
  });
}

/// Those of all walks, once each.
std::vector<MapPlane> site_planes(const Site& site) {
  std::vector<MapPlane> all;
  for (size_t i = 0; i < site.walks.size(); ++i) {
    for (MapPlane plane : site.folders[i].planes()) {
      for (Vector3d& corner : plane.corners) corner = carried_along(site.walks[i], corner);
      const Walk& walk = site.walks[i];
      plane.normal =
          (walk.poses[0] * walk.path.at(walk.submaps[0].time).inverse()).rotation * plane.normal;
      all.push_back(plane);
    }
  }
  std::ranges::stable_sort(all, std::greater(), [](const MapPlane& plane) {
    return (plane.corners[2] - plane.corners[0]).norm();
  });
  std::vector<MapPlane> distinct;
  for (const MapPlane& plane : all) {
    if (std::ranges::none_of(distinct, [&](const MapPlane& kept) { return covers(kept, plane); }))
      distinct.push_back(plane);
  }
  return distinct;
}

/// The newest walk comes first, so that thinning keeps its points.
void stream_site(const Site& site, const Persistence& persistence, const PointSink& sink) {
  for (size_t i = site.walks.size(); i-- > 0;) {
    const Path& work = site.folders[i].folder();
    const Rig rig = site.folders[i].rig();
    const Log log(work / work_file::kLog.name, rig);
    const Trajectory path = site.walks[i].bent_path();
    const Duration shift = site.clock_shift(i);
    const auto keep_present = [&](std::vector<CloudPoint>& points) {
      std::erase_if(points,
                    [&](const CloudPoint& point) { return persistence.is_gone(point.position); });
      for (CloudPoint& point : points) point.time += shift;
    };
    CloudSource(log, rig, path, read_tracks(work / work_file::kTracks.name),
                read_faults(work / work_file::kOdometryDetails.name / work_file::kFaults), {})
        .stream(keep_present, sink, {});
  }
}

void add_site_findings(const Site& site, std::span<const SiteChange> changes, Verdict& verdict) {
  for (const FinishedWalk& walk : site.folders) {
    const Path file = walk.folder() / work_file::kReportData.name;
    const std::string trust =
        exists(file) ? read_json(file, 1).value("/verdict/trust"_json_pointer, "") : "";
    if (trust == name_of(Trust::kGood)) continue;
    verdict.add({trust == name_of(Trust::kBad) ? Trust::kBad : Trust::kCaution,
                 fmt::format("The walk '{}' {}.", walk.name(),
                             trust.empty() ? "has no report" : "is doubtful in itself"),
                 "See its own report."});
  }
  for (const SiteChange& change : changes.first(std::min(changes.size(), kMaxListedChanges))) {
    const Vector3d size = change.box.sizes();
    verdict.add({Trust::kGood,
                 fmt::format("{}: something of {:.1f} m.",
                             change.has_appeared ? "Appeared" : "Vanished", fmt::join(size, " x ")),
                 "", std::nullopt, Vector3d(change.box.center() + site.origin)});
  }
}

/// How thick the site's surfaces are if all is well.
double expected_noise(const Site& site, double voxel) {
  double noise = 0;
  for (const FinishedWalk& walk : site.folders) noise = std::max(noise, range_noise_of(walk.rig()));
  // Thinning keeps the few points that stray as often as the many that do not.
  return voxel > 0 ? kDownsampledNoiseFactor * noise : noise;
}

void write_site_report(const Site& site, std::span<const SiteChange> changes, ShownFiles shown,
                       const Path& cloud_file, const Path& plans, std::vector<MapPlane> planes,
                       double noise, StageRun& run) {
  for (MapPlane& plane : planes) {
    for (Vector3d& corner : plane.corners) corner += site.origin;
  }
  const CloudDigest cloud = digest_cloud_file(cloud_file, kThicknessCell, kSiteViewPoints);
  Evidence evidence{.path = Pose{.translation = site.origin} * site.path(),
                    .quality = assess_map(cloud, planes, read_floor_plans(plans), noise)};
  shown.quality = json_of(evidence.quality.figures);
  add_control_evidence(shown.control, evidence);
  for (const Tie& tie : site.ties) {
    evidence.loops.push_back(
        {site.walks[tie.walk_a].submaps[tie.submap_a].time + site.clock_shift(tie.walk_a),
         site.walks[tie.walk_b].submaps[tie.submap_b].time + site.clock_shift(tie.walk_b),
         tie.a_from_b, LoopStatus::kAccepted});
  }
  Verdict verdict = judge_site(evidence);
  add_site_findings(site, changes, verdict);
  conclude(evidence, verdict);
  const Json data = report_data(evidence, verdict, shown, plans);
  write_json(run.output(work_file::kReportData), data);
  write_file(run.output(work_file::kReportPage),
             report_page(data, plans, cloud.origin(), cloud.sample()));
  run.note(verdict.headline);
}

}  // namespace

Duration Site::clock_shift(size_t walk) const {
  Time begin = walks[0].path.span().begin;
  for (size_t i = 0; i < walk; ++i)
    begin += walks[i].path.span().end - walks[i].path.span().begin + std::chrono::milliseconds(100);
  return begin - walks[walk].path.span().begin;
}

Trajectory Site::path() const {
  Trajectory whole;
  for (size_t i = 0; i < walks.size(); ++i) {
    const Duration shift = clock_shift(i);
    const Trajectory own = walks[i].bent_path();
    for (const auto& [time, pose] : own.poses()) whole.append(time + shift, pose);
  }
  return whole;
}

void write_site_map(const Site& site, const Persistence& persistence, const Json& control,
                    double voxel, StageRun& run) {
  const Trajectory path = site.path();
  const std::vector<MapPlane> planes = site_planes(site);
  std::vector<PlanDrawer> drawers;
  for (const Storey& storey : find_storeys(path, planes)) drawers.emplace_back(storey, path);
  const bool is_coloured = std::ranges::any_of(
      site.folders, [](const FinishedWalk& walk) { return has_colour(walk.rig()); });
  const Path cloud_file = run.output(work_file::kCloud);
  const auto writer = open_point_writer(cloud_file, {.origin = site.origin,
                                                     .marks_transients = false,
                                                     .crs = control.value("crs", ""),
                                                     .has_colour = is_coloured});
  PointSink to_file = [&](std::span<const CloudPoint> points) { writer->write(points); };
  if (voxel > 0) to_file = downsampled(std::max(voxel, 1e-4), to_file);
  stream_site(site, persistence, [&](std::span<const CloudPoint> points) {
    for (PlanDrawer& drawer : drawers) drawer.add(points);
    to_file(points);
  });
  writer->close();
  std::vector<FloorPlan> plans(drawers.size());
  std::ranges::transform(drawers, plans.begin(), [&](const PlanDrawer& drawer) {
    return moved(drawer.finish(planes), site.origin);
  });
  const Path plan_folder = run.output_folder(work_file::kPlans);
  write_floor_plans(plan_folder, plans);
  const std::vector<SiteChange> changes = persistence.changes();
  write_file(run.output(kSiteChanges), format_changes(changes, site.origin));
  const auto appeared = std::ranges::count(changes, true, &SiteChange::has_appeared);
  run.note(fmt::format("{} points; {} things appeared and {} vanished", writer->count(), appeared,
                       std::ssize(changes) - appeared));
  const ShownFiles shown{.control = control,
                         .summaries = {{"cloud", {{"counts", {{"points", writer->count()}}}}}}};
  write_site_report(site, changes, shown, cloud_file, plan_folder, planes,
                    expected_noise(site, voxel), run);
}

}  // namespace packmap
