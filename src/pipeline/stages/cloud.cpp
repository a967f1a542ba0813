#include "io/plans/plan_files.h"
#include "io/tables/evidence_files.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/agreement/spare_scans.h"
#include "mapping/agreement/view_comparison.h"
#include "pipeline/stages/cloud_output.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/part_writer.h"

namespace packmap {
namespace {

void write_evidence(const OpenWalk& walk, StageRun& run) {
  const SoundScans sound(walk.log, walk.faults);
  const Path segments = run.folder() / work_file::kOdometryDetails.name / work_file::kSegments;
  const SpareScans spare(sound, exists(segments) ? read_segments(segments) : SegmentLog(),
                         walk.rig.scanners.size());
  write_agreement(run.output(work_file::kAgreement),
                  compare_views({spare, walk.rig, walk.path}, run.progress().part(0, 0.1)));
}

/// An export leaves the work folder, and its report stays behind.
void describe_export(const CloudOptions& options, StageRun& run) {
  run.note("wrote " + options.output.string());
  if (is_site(run.folder())) return;
  const Json counts =
      run.summary_of("refine").value_or(Json::object()).value("counts", Json::object());
  if (counts.value("quick", false))
    run.warn(
        "this is the path of a quick look; run the walk again without --quick before you deliver "
        "it");
  if (count_parts(read_walk_pieces(run.folder() / work_file::kPartList.name)) > 1)
    run.warn(
        "no loop joins the parts of the walk, so they lie side by side, and not in their true "
        "places");
}

/// With what only one walk has: its parts, its cameras' poses, and how well its views agree.
void write_walk_cloud(const LocalMap& map, const CloudOptions& options, StageRun& run) {
  const std::vector<WalkPiece> pieces = read_walk_pieces(run.folder() / work_file::kPartList.name);
  std::optional<PartWriter> parts;
  if (count_parts(pieces) > 1) {
    parts.emplace(run.output_folder(work_file::kParts), pieces, map.ground.to_grid(map.path),
                  file_options_of(map, options));
  } else {
    run.withdraw(work_file::kParts);
  }
  const auto to_parts = [&](std::span<const CloudPoint> points) {
    if (parts) parts->write(points);
  };
  write_cloud(map, options, run, to_parts, [&](const OpenWalk& walk) {
    write_evidence(walk, run);
    if (!has_colour(walk.rig)) return run.withdraw(work_file::kColmap);
    walk.source.write_colmap(run.output_folder(work_file::kColmap), map.ground, run);
  });
  if (parts) parts->close();
}

}  // namespace

StageReport run_cloud(const Path& work, const CloudOptions& options, const RunControl& control) {
  const bool exports = !options.output.empty();
  if (exports) point_writer_for(options.output);
  StageRun run(exports ? "export" : "cloud", work, values_of(options), control);
  name_map_inputs(run);
  if (const auto report = run.unchanged()) return *report;
  if (!exports) refuse_foreign_plans(work / work_file::kPlans.name);

  const LocalMap map = read_local_map(work);
  if (exports) {
    export_cloud(map, options, run);
    describe_export(options, run);
  } else if (is_site(work)) {
    write_cloud(map, options, run);
  } else {
    write_walk_cloud(map, options, run);
  }
  return run.commit();
}

}  // namespace packmap
