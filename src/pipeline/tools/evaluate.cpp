#include "pipeline/tools/evaluate.h"

#include "common/geometry/pieces.h"
#include "evaluation/metrics/cloud_comparison.h"
#include "evaluation/metrics/plan_comparison.h"
#include "evaluation/metrics/trajectory_error.h"
#include "io/files/json_file.h"
#include "io/plans/dxf_file.h"
#include "io/plans/plan_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/cloud_crop.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/work/option_kinds.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

constexpr size_t kEvaluatedPoints = 300'000;

double diagonal_of(const std::vector<WallLine>& lines) {
  Eigen::AlignedBox2d box;
  for (const WallLine& line : lines) box.extend(line.from).extend(line.to);
  return box.diagonal().norm();
}

/// Of a drawing that does not say: the metric unit that makes it about the size of the map.
double likely_unit(const std::vector<WallLine>& drawn, const std::vector<WallLine>& walls) {
  const double ratio = diagonal_of(walls) / diagonal_of(drawn);
  return ratio > 0.05 ? 1 : ratio > 0.003 ? 0.01 : 0.001;
}

}  // namespace

TrajectoryScore score_against(const Path& estimate, const Path& reference,
                              const EvaluateOptions& options) {
  const Trajectory path =
      delayed(read_any_trajectory(estimate), from_seconds(options.time_offset_s));
  const auto apart = [&] {
    return DataError(fmt::format(
        "{} and {} have too few times in common; the first lasts from {} to {}", estimate.string(),
        reference.string(), format_seconds(path.span().begin), format_seconds(path.span().end)));
  };
  if (reference.filename().string().find(".relations") != std::string::npos) {
    Figures figures = score_relations(path, read_relations(reference));
    if (figures.all().front().value == 0) throw apart();
    return {figures, {}};
  }
  std::vector<PosePair> pairs = pair_by_interpolation(path, read_any_trajectory(reference));
  if (pairs.size() < 3) throw apart();
  const double scale = align(pairs, options.align);
  Figures figures = score_trajectory(pairs);
  if (options.align == Alignment::kWithScale) figures.add("scale", scale);
  return {figures, pairs};
}

Figures evaluate_trajectory(const Path& estimate, const Path& reference,
                            const EvaluateOptions& options) {
  const auto [figures, pairs] = score_against(estimate, reference, options);
  if (options.errors.empty()) return figures;
  if (pairs.empty())
    throw InputError(reference.string() +
                     ": relations give no error for each pose; leave out --errors");
  for (const Path& input : {estimate, reference}) {
    if (std::error_code ignored; equivalent(input, options.errors, ignored))
      throw InputError(options.errors.string() +
                       ": the errors would replace this path; name another file");
  }
  refuse_work_file(options.errors);
  std::string text = "time,distance_m,error_x_m,error_y_m,error_z_m,error_m,error_deg\n";
  for (const auto& [time, station, offset, angle_deg] : pose_errors(pairs))
    text += fmt::format("{},{:.3f},{:.6f},{:.6f},{:.6f},{:.6f},{:.5f}\n", format_seconds(time),
                        station, offset.x(), offset.y(), offset.z(), offset.norm(), angle_deg);
  write_file(options.errors, text);
  return figures;
}

Figures evaluate_cloud(const Path& cloud, const Path& reference, const EvaluateOptions& options) {
  const CloudDigest digest = digest_cloud_file(cloud, kComparisonCell, kEvaluatedPoints);
  return compare_clouds(digest, digest_cloud_file(reference, kComparisonCell, 0), !options.as_is);
}

Figures evaluate_map(const Path& work) {
  return assess_work(work, digest_cloud_file(finished_file(work, work_file::kCloud), kThicknessCell,
                                             kEvaluatedPoints))
      .figures;
}

Figures evaluate_plan(const Path& work, const Path& plan, const EvaluateOptions& options) {
  Drawing drawing = read_dxf(plan);
  const std::vector<FloorPlan> storeys = read_floor_plans(finished_file(work, work_file::kPlans));
  check_storey_number(options.storey, storeys.size());
  const std::vector<WallLine>& walls = storeys[options.storey - 1].walls;
  const double stated = options.unit_m > 0 ? options.unit_m : drawing.metres_per_unit;
  const double unit = stated > 0 ? stated : likely_unit(drawing.lines, walls);
  for (WallLine& line : drawing.lines) line = {unit * line.from, unit * line.to};
  return compare_with_plan(walls, drawing.lines).add("plan_unit_m", unit);
}

std::string format_figures(const Figures& figures, bool json) {
  if (json) return format_json(json_of(figures));
  std::string lines;
  for (const Figure& figure : figures.all())
    lines += figure.is_whole() ? fmt::format("{} {:.0f}\n", figure.name, figure.value)
                               : fmt::format("{} {:.7g}\n", figure.name, figure.value);
  return lines;
}

OptionTable options_of(EvaluateOptions& options, std::string_view kind) {
  const Option alignment =
      choice_option("align", options.align, {"none", "first", "rigid", "scale"},
                    "How the path is laid on its reference: not at all, by its first pose, as a "
                    "whole, or also scaled");
  if (kind == "report") {
    return {file_option("reference", options.reference,
                        "The true path; by default a reference.tum or truth/trajectory.tum beside "
                        "each recording"),
            file_option("reference_cloud", options.reference_cloud, "The true cloud"),
            file_option("list", options.list,
                        "A table of recordings with their rigs, options and references; what is "
                        "missing is run"),
            text_option("title", options.title, "The page's title"), alignment};
  }
  OptionTable table{toggle_option("json", options.json, "Print JSON")};
  if (kind == "trajectory") {
    table.insert(table.end(), {alignment,
                               number_option("time_offset_s", options.time_offset_s, -4e9, 4e9,
                                             "Add this to the estimate's times"),
                               file_option("errors", options.errors,
                                           "Write each pose's error to this CSV file")});
  }
  if (kind == "cloud")
    table.push_back(toggle_option("as_is", options.as_is,
                                  "Compare the clouds where they lie, without registration"));
  if (kind == "plan") {
    table.push_back(number_option("storey", options.storey, 1, 1000,
                                  "The storey that the plan shows; 1 is the lowest"));
    table.push_back(number_option("unit_m", options.unit_m, 0, 1000,
                                  "The plan's unit; 0 takes it from the file, or guesses"));
  }
  if (kind == "rigs") {
    table.push_back(file_option("dataset", options.dataset,
                                "The building and the walk; by default the office"));
    table.push_back(number_option("seed", options.seed, 0, 2e9, "Changes the noise and the gait"));
  }
  return table;
}

}  // namespace packmap
