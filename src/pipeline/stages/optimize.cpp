#include <fmt/format.h>

#include "common/base/text.h"
#include "io/tables/control_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/g2o_file.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "optimization/pose_graph/false_loops.h"
#include "optimization/pose_graph/graph_solver.h"
#include "optimization/pose_graph/piece_layout.h"
#include "optimization/pose_graph/walk_graph.h"
#include "packmap/error.h"
#include "pipeline/stages/control_report.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/work/stage_run.h"

namespace packmap {
namespace {

constexpr double kOpenLoopGap = 0.2;

/// The graph stays in the walk's own frame, where its numbers are small.
Georeference anchor_graph(SiteInputs inputs, const PieceLayout& layout, WalkGraph& graph,
                          StageRun& run) {
  Odometry solved = layout.odometry;
  solved.trajectory = graph.full_trajectory();
  if (inputs.control_file && count_parts(layout.pieces) > 1) {
    inputs.control_file.reset();
    run.warn("the control points are not used, since the walk is in parts that no loop joins",
             Concern::kHarmless);
  }
  if (inputs.fixes) keep_largest_part(layout.pieces, inputs.fixes->receiver);
  if (inputs.control_file) {
    inputs.picks = tie_picks(
        read_control_points(*inputs.control_file, solved.trajectory.span(), inputs.crs).points,
        read_picks(run.folder() / work_file::kPicks.name), delivered_path(run.folder()),
        solved.trajectory);
  }
  if (!inputs.picks.empty()) write_picks(run.output(work_file::kPicks), inputs.picks);
  Georeference site = georeference(solved, inputs, kGraphControlTolerance);
  for (const Anchor& anchor : site.anchors) graph.add_anchor(anchor);
  if (!site.anchors.empty()) graph.solve();
  return site;
}

void write_graph(const WalkGraph& graph, const Trajectory& path, const SiteFrame& frame,
                 const std::string& wanted_crs, StageRun& run) {
  PoseGraph on_site = graph.graph();
  for (Pose& node : on_site.nodes) node = frame.deliver(node);
  write_g2o(run.output(work_file::kGraph), on_site);
  Json transform = frame.to_json();
  if (!wanted_crs.empty()) transform["wanted_crs"] = wanted_crs;
  write_json(run.output(work_file::kSiteTransform), transform);
  write_tum(run.output(work_file::kOptimized), frame.deliver(path));
}

void report_pieces(const std::vector<WalkPiece>& pieces, StageRun& run) {
  write_walk_pieces(run.output(work_file::kPartList), pieces);
  const size_t parts = count_parts(pieces);
  run.counts().update({{"pieces", pieces.size()}, {"parts", parts}});
  if (parts < pieces.size())
    run.note(fmt::format("loops join the {} pieces of the walk into {}", pieces.size(), parts));
  for (const auto& [range, part] : pieces) {
    if (part == 0) continue;
    run.warn(
        fmt::format("no loop joins the piece from {} to the start of the walk, so it is delivered "
                    "apart, as part {}",
                    format_range(range, pieces[0].range.begin), part + 1),
        Concern::kJudgedApart);
  }
}

StageReport optimize_file(const Path& path, Path output) {
  if (output.empty()) output = Path(path).replace_extension(".optimized.g2o");
  if (std::error_code ignored; equivalent(path, output, ignored))
    throw InputError(output.string() +
                     ": the solution would replace the graph; name another --output");
  G2oFile file = read_g2o(path);
  const std::vector<bool> used = solve_without_false_loops(file.graph);
  double sum = 0;
  std::vector<std::string> refused;
  for (size_t i = 0; i < used.size(); ++i) {
    const GraphEdge& edge = file.graph.edges[i];
    sum += used[i] ? chi_square(file.graph, edge) : 0;
    if (used[i]) continue;
    refused.push_back(fmt::format("{}-{}", file.ids[edge.a], file.ids[edge.b]));
    file.edge_lines[i].insert(0, "# false loop: ");
  }
  const Path draft = Path(output) += ".part";
  write_g2o(draft, file);
  rename(draft, output);
  StageReport report{
      .outputs = {output},
      .notes = {fmt::format("{} poses, {} edges, chi-square {:.6g}; written to {}", file.ids.size(),
                            used.size() - refused.size(), sum, output.string())}};
  if (!refused.empty())
    report.warnings.push_back(
        fmt::format("{} loops contradict the rest and are commented out, the first being {}",
                    refused.size(), refused[0]));
  return report;
}

}  // namespace

StageReport run_optimize(const Path& work, const OptimizeOptions& options,
                         const RunControl& control) {
  if (is_regular_file(work)) return optimize_file(work, options.output);
  if (!options.output.empty())
    throw InputError(work.string() + ": --output is for a g2o file, and this is none");
  StageRun run("optimize", work, values_of(options), control);
  const Path loop_file = run.input(work_file::kLoops);
  const Path trajectory = run.input(work_file::kOdometry);
  const Path details = run.input(work_file::kOdometryDetails);
  const SiteInputs inputs{
      .control_file = run.optional_input(work_file::kControlPoints),
      .submaps = [&] { return read_submaps(finished_file(work, work_file::kSubmaps)); },
      .fixes = read_earth_fixes(run),
      .crs = options.crs};
  run.check_spelling(work_file::kControlPoints);
  if (const auto report = run.unchanged()) return *report;

  const Odometry chained = read_odometry(trajectory, details);
  const TimeRange walk = chained.trajectory.span();
  const std::vector<Loop> loops = read_accepted_loops(loop_file, walk);
  const PieceLayout layout = lay_out_pieces(
      chained, loops,
      inputs.fixes ? joins_by_fixes(chained, inputs.fixes->receiver) : std::vector<Loop>());
  const Odometry& odometry = layout.odometry;
  WalkGraph graph = solve_walk(odometry, loops);
  const Georeference site = anchor_graph(inputs, layout, graph, run);

  const Trajectory optimized = graph.full_trajectory();
  write_graph(graph, optimized, site.frame, options.crs, run);
  report_control(site, optimized, run, Concern::kJudgedApart);
  const double moved =
      (optimized.at(walk.end).translation - odometry.trajectory.at(walk.end).translation).norm();
  run.counts() = {
      {"nodes", graph.graph().nodes.size()}, {"loops", loops.size()}, {"end_moved_m", moved}};
  run.note(
      fmt::format("{} loops moved the end of the walk by {:.1f} cm", loops.size(), 100 * moved));
  report_pieces(layout.pieces, run);
  for (const Loop& loop : loops) {
    if (const double gap = loop_gap(loop, optimized); gap > kOpenLoopGap) {
      run.warn(fmt::format(
          "the loop between {} and {} disagrees with the others by {:.2f} m, and stays open",
          format_seconds(loop.time_a), format_seconds(loop.time_b), gap));
    }
  }
  return run.commit();
}

}  // namespace packmap
