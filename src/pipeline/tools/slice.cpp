#include "pipeline/tools/slice.h"

#include <fmt/format.h>
#include "io/clouds/point_file.h"
#include "io/plans/layout_files.h"
#include "io/plans/plan_drawings.h"
#include "io/plans/plan_files.h"
#include "mapping/floor_plans/slice_drawer.h"
#include "pipeline/stages/cloud_crop.h"
#include "pipeline/stages/output_frame.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

/// Where a point of the delivered cloud lies in the image, if it lies in the slice.
using SliceProjection = std::function<std::optional<Vector2d>(const Vector3d&)>;

Vector3d framed(const Vector3d& delivered, const LocalMap& map, const OutputFrame& frame) {
  return frame.origin() + frame.place_of(map.ground.to_ground(delivered));
}

SliceProjection level_cut(const SliceOptions& options, const LocalMap& map,
                          const OutputFrame& frame, const PlanLayout& layout, StageRun& run) {
  constexpr double kUsualHeight = 1.2;
  const Storey& storey = map.storeys[std::max(options.storey, 1) - 1];
  const double above = options.height_m     ? options.height_m->front()
                       : storey.has_floor() ? kUsualHeight
                                            : 0;
  const double z = above + (options.storey > 0 ? layout.height : 0);
  run.note(fmt::format("the cut is level, at z = {:.3f} m", z));
  return [&, z](const Vector3d& point) {
    return std::abs(point.z() - z) <= options.depth_m / 2
               ? std::optional<Vector2d>(framed(point, map, frame).head<2>())
               : std::nullopt;
  };
}

SliceProjection upright_cut(const std::array<double, 4>& ends, double depth, const LocalMap& map,
                            const OutputFrame& frame, StageRun& run) {
  const WallLine line{{ends[0], ends[1]}, {ends[2], ends[3]}};
  if (!(line.length() > 0 && line.length() < 1e5))
    throw InputError("--line needs two different ends: x1,y1,x2,y2");
  run.note("the image's x runs from the line's first end, and its y is the height");
  return [&, line, depth](const Vector3d& point) -> std::optional<Vector2d> {
    const Vector2d offset = framed(point, map, frame).head<2>() - line.from;
    const double along = line.direction().dot(offset);
    if (along < 0 || along > line.length() || std::abs(line.normal().dot(offset)) > depth / 2)
      return std::nullopt;
    return Vector2d(along, point.z());
  };
}

Slice cut_cloud(const Path& cloud, const SliceProjection& project, double pixel) {
  SliceDrawer drawer(pixel);
  // The numbers of pixels must stay small, also in a grid.
  std::optional<Vector2d> origin;
  read_point_file(cloud, [&](const PointLayout& layout, Bytes records) {
    const PointField* const transient = layout.find({"transient"});
    for (size_t at = 0; at < records.size(); at += layout.record_size()) {
      const std::optional<Vector2d> place = project(Vector3d(layout.position(&records[at]).data()));
      if (!place || (transient != nullptr && layout.value(&records[at], *transient) != 0)) continue;
      if (!origin) origin = pixel * (*place / pixel).array().round();
      drawer.add(*place - *origin);
    }
  });
  if (!origin)
    throw DataError(
        "no point lies in this slice, so nothing is written; check its place and its depth");
  Slice slice = drawer.finish("");
  slice.origin += *origin;
  return slice;
}

}  // namespace

OptionTable options_of(SliceOptions& options) {
  return {
      output_option(
          options.output,
          "A .png, which gets a world file; or a .dxf or .svg for the storey's floor plan"),
      number_option("storey", options.storey, 0, 1000,
                    "1 is the lowest; with 0, the height is the map's own z"),
      numbers_option("height_m", options.height_m, "NUMBER",
                     "Of a level cut above the storey's floor; by default 1.2"),
      numbers_option("line", options.line, "X1,Y1,X2,Y2", "Cut upright along this line instead"),
      number_option("depth_m", options.depth_m, 0.001, 1000, "How thick the slice is"),
      number_option("pixel_m", options.pixel_m, 0.001, 10, "The size of a pixel"),
      toggle_option("building_axes", options.building_axes,
                    "Turn the result so that the main walls run along x and y")};
}

StageReport run_slice(const Path& work, const SliceOptions& options, const RunControl& control) {
  const std::string ending = lower_case(options.output.extension().string());
  if (ending != ".png" && ending != ".dxf" && ending != ".svg")
    throw InputError("--output must name a .png, .dxf or .svg file");
  if (options.line && ending != ".png")
    throw InputError("a cut along a line is an image; name a .png file");
  StageRun run("slice", work, values_of(options), control);
  const Path cloud = run.input(work_file::kCloud);
  std::vector<PlanLayout> layouts = read_layouts(run.input(work_file::kPlans));
  const LocalMap map = read_local_map(work);
  check_storey_number(options.storey, std::min(layouts.size(), map.storeys.size()));
  const size_t storey = std::max(options.storey, 1) - 1;
  const OutputFrame frame(map, {.building_axes = options.building_axes}, run);
  const Path draft = run.outside_output(options.output);
  if (ending == ".png") {
    const SliceProjection project =
        options.line ? upright_cut(*options.line, options.depth_m, map, frame, run)
                     : level_cut(options, map, frame, layouts[storey], run);
    write_slice(draft, run.outside_output(Path(options.output).replace_extension(".pgw")),
                cut_cloud(cloud, project, options.pixel_m));
    return run.commit();
  }
  layouts[storey].move([&](const Vector2d& place) -> Vector2d {
    return framed({place.x(), place.y(), 0}, map, frame).head<2>();
  });
  if (ending == ".dxf") write_dxf(draft, layouts[storey], first_room_number(layouts, storey));
  if (ending == ".svg")
    write_svg(draft, layouts[storey], first_room_number(layouts, storey),
              fmt::format("Storey {}", storey + 1));
  return run.commit();
}

}  // namespace packmap
