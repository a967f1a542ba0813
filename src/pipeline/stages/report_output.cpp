#include "pipeline/stages/report_output.h"

#include <fmt/format.h>
#include "common/base/parallel.h"
#include "common/base/text.h"
#include "evaluation/metrics/map_quality.h"
#include "io/clouds/point_file.h"
#include "io/files/spilled_tiles.h"
#include "io/tables/control_file.h"
#include "io/tables/loop_files.h"

namespace packmap {
namespace {

// A section of half a metre then has some 300 points on a wall.
constexpr double kShownPointsPerSquareMetre = 250;
constexpr size_t kLeastShownPoints = 400'000;
constexpr double kReportTileEdge = 2;

std::vector<Vector3d> shown_points(const CloudDigest& cloud) {
  const double area = square(kThicknessCell) * static_cast<double>(cloud.cells().values().size());
  const std::vector<Vector3d>& sample = cloud.sample();
  std::vector<Vector3d> shown(std::min(
      sample.size(),
      std::max(kLeastShownPoints, static_cast<size_t>(kShownPointsPerSquareMetre * area))));
  for (size_t i = 0; i < shown.size(); ++i) shown[i] = sample[i * sample.size() / shown.size()];
  return shown;
}

/// Each is a script that hands its points to the page. Returns what the page must know of them.
Json write_report_tiles(const ShownMap& map, const Path& folder) {
  const Vector3d origin = map.cloud.origin();
  SpilledTiles<Vector3d> tiles(folder / "unsorted");
  read_point_file(map.cloud_file, [&](const PointLayout& layout, Bytes records) {
    const PointField* const transient = layout.find({"transient"});
    for (size_t at = 0; at < records.size(); at += layout.record_size()) {
      if (transient != nullptr && layout.value(&records[at], *transient) != 0) continue;
      const Vector3d point(layout.position(&records[at]).data());
      tiles.add({std::llround(std::floor(point.x() / kReportTileEdge)),
                 std::llround(std::floor(point.y() / kReportTileEdge))},
                point - origin);
    }
  });
  Json names = Json::array();
  for (const TileNumber& tile : tiles.finish()) {
    Json blocks = Json::array();
    tiles.read(tile, [&](std::span<const Vector3d> points) {
      std::ranges::move(packed_points(origin, points), std::back_inserter(blocks));
    });
    const std::string name = fmt::format("{}_{}", tile[0], tile[1]);
    write_file(folder / (name + ".js"), fmt::format("addTile(\"{}\", {});\n", name, blocks.dump()));
    names.push_back(name);
  }
  return {{"edge", kReportTileEdge}, {"names", names}};
}

void append_numbers(std::span<const double> values, std::vector<std::string>& row) {
  for (const double value : values) row.push_back(fmt::format("{}", value));
}

/// In the columns that page/mending.js saves.
Json manual_loop_rows(const Path& file, TimeRange walk) {
  Json rows = Json::array();
  for (const auto& [action, time_a, time_b, pose] :
       exists(file) ? read_manual_loops(file, walk) : std::vector<ManualLoop>()) {
    std::vector<std::string> row{action == ManualLoop::Action::kAdd ? "add" : "forbid",
                                 format_seconds(time_a), format_seconds(time_b)};
    if (pose) append_numbers({pose->translation.data(), 3}, row);
    if (pose) append_numbers({pose->rotation.coeffs().data(), 4}, row);
    rows.push_back(row);
  }
  return rows;
}

/// Likewise.
Json control_rows(const Path& file, TimeRange walk) {
  Json rows = Json::array();
  const ControlSurvey survey = exists(file) ? read_control_points(file, walk) : ControlSurvey();
  for (const ControlPoint& point : survey.points) {
    std::vector<std::string> row{point.name, survey.crs,
                                 point.role == ControlPoint::Role::kCheck ? "check" : "control"};
    append_numbers({point.anchor.in_world.data(), 3}, row);
    append_numbers({&point.anchor.sigma, 1}, row);
    row.push_back(point.link == ControlPoint::Link::kTime ? format_seconds(point.anchor.time) : "");
    if (point.has_offset) append_numbers({point.anchor.in_body.data(), 3}, row);
    row.resize(row.size() + (point.has_offset ? 0 : 3));
    if (point.picked) append_numbers({point.picked->data(), 3}, row);
    rows.push_back(row);
  }
  return rows;
}

}  // namespace

void write_report(const Evidence& evidence, const Verdict& verdict, ShownFiles shown,
                  const ShownMap& map, const ReportOptions& options, StageRun& run) {
  shown.subject.title = options.title;
  shown.subject.version = version();
  Json data;
  Json cloud;
  run_both([&] { data = report_data(evidence, verdict, shown, map.plans); },
           [&] { cloud = packed_points(map.cloud.origin(), shown_points(map.cloud)); });
  write_json(run.output(work_file::kReportData), data);
  data["cloud"] = std::move(cloud);
  data["manual_loops"] =
      manual_loop_rows(run.folder() / work_file::kManualLoops, evidence.path.span());
  data["control_rows"] =
      control_rows(run.folder() / work_file::kControlPoints, evidence.path.span());
  if (options.tiles) {
    data["tiles"] = write_report_tiles(map, run.output_folder(work_file::kReportTiles));
  } else {
    run.withdraw(work_file::kReportTiles);
  }
  write_file(run.output(work_file::kReportPage), report_page(data));
}

}  // namespace packmap
