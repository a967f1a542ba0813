#include "pipeline/stages/cloud_source.h"

#include <atomic>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "features/visual/landmarks.h"
#include "io/clouds/colmap_files.h"

namespace packmap {
namespace {

// Shares no factor with the usual numbers of rings.
constexpr size_t kSurfaceStride = 3;

ReturnFilter return_filter(const CloudOptions& options) {
  ReturnFilter filter{.min_range = options.min_range_m,
                      .operator_radius = options.operator_radius_m};
  if (options.max_range_m > 0) filter.max_range = options.max_range_m;
  if (filter.min_range >= filter.max_range)
    throw InputError("min_range_m must be below max_range_m");
  return filter;
}

}  // namespace

void CloudCounts::operator+=(const CloudCounts& other) {
  returns += other.returns;
  moving += other.moving;
  mirrored += other.mirrored;
  coloured += other.coloured;
  outliers += other.outliers;
  key_views += other.key_views;
  landmarks += other.landmarks;
}

void CloudCounts::report(StageRun& run) const {
  if (landmarks > 0)
    run.note("the rig has no range sensor, so the cloud holds the cameras' landmarks");
  run.counts() = {
      {"returns", returns}, {"transient_points", moving}, {"mirrored_points", mirrored}};
  if (mirrored > 0)
    run.note(
        fmt::format("{:.1f} % of the returns were seen in mirrors or glass, and show no real place",
                    100 * ratio_of(mirrored, returns)));
  if (outliers > 0)
    run.note(fmt::format("{:.2f} % of the returns are left out as outliers",
                         100 * ratio_of(outliers, returns)));
  if (key_views == 0) return;
  run.counts().update({{"coloured_points", coloured}, {"key_views", key_views}});
  run.note(fmt::format("{} images colour {:.0f} % of the returns", key_views,
                       100 * ratio_of(coloured, returns)));
}

CloudSource::CloudSource(const Log& log, const Rig& rig, const Trajectory& path,
                         const FrameLog& frames, std::vector<SensorFault> faults,
                         const CloudOptions& options, std::span<const MapPlane> planes)
    : log_(log),
      scans_(log, std::move(faults)),
      posed_{scans_, rig, path},
      transient_use_(options.transients),
      filter_(return_filter(options)),
      planes_(planes),
      views_(choose_key_views(frames, rig, path)),
      wants_normals_(options.normals),
      outlier_sigmas_(options.outlier_sigmas) {
  if (rig.scanners.empty()) landmarks_ = triangulate_landmarks(frames, rig, path);
}

size_t CloudSource::stream_points(const ReturnFilter& filter, const PointStep& step,
                                  const PointSink& sink, const Progress& progress) const {
  if (!posed_.rig.scanners.empty()) return stream_cloud(posed_, filter, step, sink, progress);
  std::vector<CloudPoint> points = landmarks_;
  step(points);
  sink(points);
  return landmarks_.size();
}

size_t CloudSource::stream_spurious(const PointStep& last_step, const PointSink& sink) const {
  if (posed_.rig.scanners.empty() || transient_use_ == Transients::kRemove) return 0;
  const Log spurious = log_.with_only(Returns::kSpurious);
  const auto flag = [&](std::vector<CloudPoint>& points) {
    for (CloudPoint& point : points) point.transient = transient_use_ == Transients::kMark;
    if (last_step) last_step(points);
  };
  return stream_cloud({spurious, posed_.rig, posed_.trajectory}, filter_, flag, sink);
}

SurfaceCells CloudSource::gather_surfaces(const Progress& progress) const {
  ReturnFilter sparse = filter_;
  sparse.lidar_stride = posed_.trajectory.span().seconds() > 60 ? kSurfaceStride : 1;
  SurfaceCells cells;
  const auto add = [&](std::span<const CloudPoint> points) {
    if (points.empty()) return;
    // A batch is a fraction of a second, and the viewpoint only tells a surface's front from its
    // back.
    Vector3d viewpoint = posed_.trajectory.at(points[0].time).translation;
    Time seen_at = points[0].time;
    for (const CloudPoint& point : points) {
      if (abs(point.time - seen_at) > std::chrono::milliseconds(200))
        viewpoint = posed_.trajectory.at(seen_at = point.time).translation;
      if (!point.transient) cells.add(point.position, viewpoint);
    }
  };
  std::ignore = stream_points(
      sparse, [&](std::vector<CloudPoint>& points) { std::ignore = transients_.mark(points); }, add,
      progress);
  cells.finish();
  return cells;
}

void CloudSource::survey(const Progress& progress) {
  const bool wants_surfaces = wants_normals_ || outlier_sigmas_ > 0;
  if (!wants_surfaces && !wants_shares_) return;
  const auto mark = [&](std::vector<CloudPoint>& points) {
    if (wants_surfaces) std::ignore = transients_.mark(points);
  };
  const auto add = [&](std::span<const CloudPoint> points) {
    if (wants_surfaces) surfaces_.add(points);
    for (const CloudPoint& point : points) {
      if (std::isfinite(point.intensity))
        brightest_[point.sensor] = std::max(brightest_[point.sensor], point.intensity);
    }
  };
  std::ignore = stream_points(filter_, mark, add, progress);
  surfaces_.finish();
}

size_t CloudSource::refine_points(std::vector<CloudPoint>& points) const {
  const size_t outliers =
      outlier_sigmas_ <= 0 ? 0 : std::erase_if(points, [&](const CloudPoint& point) {
        return !point.transient && surfaces_.is_outlier(point.position, outlier_sigmas_);
      });
  if (wants_normals_) surfaces_.set_normals(points, posed_.trajectory, posed_.rig);
  for (size_t i = 0; wants_shares_ && i < points.size(); ++i) {
    if (brightest_[points[i].sensor] > 0) points[i].intensity /= brightest_[points[i].sensor];
  }
  return outliers;
}

Raster<Colour> CloudSource::picture_of(const KeyView& view) const {
  try {
    return decode_colour(log_.camera(view.camera).read_all<Image>({view.stamp, view.stamp}).at(0));
  } catch (const MalformedBytes&) {
    return {};
  }
}

CloudCounts CloudSource::stream(const PointStep& last_step, const PointSink& sink,
                                const Progress& progress) {
  if (!posed_.rig.scanners.empty() && transient_use_ != Transients::kKeep) {
    mirrors_.detect(posed_, planes_);
    transients_.detect(posed_, progress.part(0, 0.3), mirrors_);
  }
  survey(progress.part(0.3, 0.4));
  std::optional<Painter> painter;
  if (!views_.empty())
    painter.emplace(
        gather_surfaces(progress.part(0.4, 0.5)), views_, posed_.rig.cameras,
        [this](const KeyView& view) { return picture_of(view); }, progress.part(0.5, 0.7));
  std::atomic<size_t> moving = 0;
  std::atomic<size_t> mirrored = 0;
  std::atomic<size_t> coloured = 0;
  std::atomic<size_t> outliers = 0;
  const auto finish = [&](std::vector<CloudPoint>& points) {
    outliers += refine_points(points);
    if (last_step) last_step(points);
  };
  const auto clean = [&](std::vector<CloudPoint>& points) {
    moving += transients_.mark(points);
    mirrored += mirrors_.mark(points, posed_);
    if (transient_use_ == Transients::kRemove)
      std::erase_if(points, std::mem_fn(&CloudPoint::transient));
    if (painter) coloured += painter->paint(points);
    finish(points);
  };
  const size_t returns = stream_points(filter_, clean, sink, progress.part(0.7, 1));
  return {returns + stream_spurious(finish, sink),
          moving,
          mirrored,
          coloured,
          outliers,
          views_.size(),
          landmarks_.size()};
}

void CloudSource::write_colmap(const Path& folder, const GroundFrame& ground, StageRun& run) const {
  const std::vector<Camera>& cameras = posed_.rig.cameras;
  for (const Camera& camera : cameras) {
    if (has_lens(camera) && !has_colmap_model(camera))
      run.note("COLMAP has no model for the lens of '" + camera.name +
               "', so its poses are not exported");
  }
  std::vector<ColmapImage> images;
  for (const KeyView& view : views_) {
    if (!has_colmap_model(cameras[view.camera])) continue;
    Pose world_from_camera = view.camera_from_world.inverse();
    world_from_camera.translation = ground.to_grid(world_from_camera.translation);
    images.push_back({view.camera, view.stamp, world_from_camera.inverse()});
  }
  write_colmap_model(folder, cameras, images);
  create_directories(folder / "images");
  for_each_index(images.size(), [&](size_t i) {
    const ColmapImage& image = images[i];
    const Raster<Colour> picture = picture_of({.camera = image.camera, .stamp = image.stamp});
    if (!picture.pixels.empty()) write_file(folder / "images" / image.name(), encode_jpeg(picture));
  });
}

}  // namespace packmap
