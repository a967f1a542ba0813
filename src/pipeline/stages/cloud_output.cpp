#include "pipeline/stages/cloud_output.h"

#include <fmt/format.h>
#include "common/base/parallel.h"
#include "io/clouds/tile_writer.h"
#include "pipeline/stages/cloud_crop.h"
#include "pipeline/stages/drawings.h"
#include "pipeline/stages/output_frame.h"

namespace packmap {
namespace {

PointSink thinned(const CloudOptions& options, PointSink next) {
  return options.voxel_m > 0 ? downsampled(std::max(options.voxel_m, 1e-4), std::move(next))
                             : std::move(next);
}

size_t close_and_report(PointWriter& writer, const CloudCounts& counts, const LocalMap& map,
                        const CloudCrop& crop, StageRun& run) {
  writer.close();
  const size_t points = writer.count();
  if (points == 0)
    throw DataError("no point is left, so nothing is written; check the crop and the range limits");
  counts.report(run);
  run.counts().update(
      {{"points", points}, {"storeys", map.storeys.size()}, {"cropped", crop.crops()}});
  run.note(fmt::format(
      "{} points, {:.1f} % of the returns; {}", points, 100 * ratio_of(points, counts.returns),
      map.storeys[0].is_level ? fmt::format("storeys: {}", map.storeys.size())
                              : "no storeys, so one plan from above and sections"));
  return points;
}

}  // namespace

CloudFileOptions file_options_of(const LocalMap& map, const CloudOptions& options) {
  const auto start_of = [](const ListedWalk& walk) { return walk.span.begin - walk.clock_shift; };
  return {.origin = map.ground.origin,
          .marks_transients = options.transients == Transients::kMark,
          .crs = map.crs(),
          .has_colour = has_colour(map),
          .has_normals = options.normals,
          .start = start_of(std::ranges::min(map.walks, {}, start_of))};
}

CloudDrafts write_cloud(const LocalMap& map, const CloudOptions& options, StageRun& run,
                        const PointSink& also, const WalkVisitor& visit) {
  if (options.tile_m > 0 || options.shift || options.auto_shift || options.building_axes)
    throw InputError(
        "tiles, a shift and the building's axes are for an export, since cloud.ply goes with the "
        "trajectory; add --output");
  if (!options.crs.empty() && !map.crs().empty() && options.crs != map.crs())
    run.warn(fmt::format("cloud.ply stays in {}, as the trajectory does; to get {}, add --output, "
                         "or give --crs to 'packmap run'",
                         map.crs(), options.crs),
             Concern::kHarmless);
  const CloudCrop crop(options, map.storeys, map.ground, map.path.span().begin);
  const OutputFrame frame(map);
  CloudDrafts drafts{run.output(work_file::kCloud), run.output_folder(work_file::kPlans)};
  const auto writer = open_point_writer(drafts.cloud, file_options_of(map, options));
  const PointSink to_file =
      crop.before(thinned(options, frame.before([&](std::span<const CloudPoint> points) {
        writer->write(points);
        if (also) also(points);
      })));
  Drawings drawings(map);
  const auto sink = [&](std::span<const CloudPoint> points) {
    run_both([&] { to_file(points); }, [&] { drawings.add(points); });
  };
  const CloudCounts counts = stream_map(map, options, sink, run.progress().part(0.1, 1), visit);
  drafts.points = close_and_report(*writer, counts, map, crop, run);
  drawings.write(drafts.plans);
  return drafts;
}

void export_cloud(const LocalMap& map, const CloudOptions& options, StageRun& run) {
  const CloudCrop crop(options, map.storeys, map.ground, map.path.span().begin);
  const OutputFrame frame(map, options, run);
  CloudFileOptions file_options = file_options_of(map, options);
  file_options.origin = frame.origin();
  file_options.crs = frame.crs();
  const Path draft = run.outside_output(options.output);
  const auto writer = options.tile_m > 0
                          ? open_tiles(options.output, std::max(options.tile_m, 1.0), file_options,
                                       [&](const Path& tile) { return run.outside_output(tile); })
                          : point_writer_for(options.output)(draft, file_options);
  const auto scale_intensities = [&](OpenWalk& walk) {
    if (stores_intensity_shares(options.output)) walk.source.use_intensity_shares();
  };
  const PointSink to_file = crop.before(thinned(
      options, frame.before([&](std::span<const CloudPoint> points) { writer->write(points); })));
  close_and_report(*writer, stream_map(map, options, to_file, run.progress(), scale_intensities),
                   map, crop, run);
}

}  // namespace packmap
