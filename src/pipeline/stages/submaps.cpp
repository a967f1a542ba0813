#include <fmt/format.h>

#include "common/geometry/pieces.h"
#include "io/tables/fault_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "mapping/submaps/level_submaps.h"
#include "mapping/submaps/submap_builder.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/stages/method_choice.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/quick_look.h"
#include "pipeline/work/stage_run.h"
#include "sensors/sound_scans.h"

namespace packmap {

StageReport run_submaps(const Path& work, const SubmapsOptions& options,
                        const RunControl& control) {
  StageRun run("submaps", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path odometry = run.input(work_file::kOdometry);
  const Path details = run.input(work_file::kOdometryDetails);
  const FrontEndChoice front_end = read_front_end(details);
  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  if (const auto report = run.unchanged()) return *report;

  if (rig.scanners.empty()) {
    write_submaps(run.output_folder(work_file::kSubmaps), {});
    run.note("the rig has no range sensor, so there is nothing to do");
    return run.commit();
  }
  const Log log = open_log(log_folder, rig, options.quick, kQuickSubmaps);
  const Trajectory path = read_tum(odometry);
  const SoundScans scans(log, read_faults(details / work_file::kFaults));
  const PosedScans posed{scans, rig, path};
  const double voxel = submap_voxel_for(posed);
  std::vector<Submap> submaps;
  for (const TimeRange range :
       pieces_of(path.span(), read_time_ranges(details / work_file::kBreaks))) {
    const Trajectory piece = part_of(path, range);
    const Progress progress = progress_of(range, path.span(), run.progress());
    std::ranges::move(
        front_end.is_planar()
            ? build_level_submaps(level_scans({log, rig, piece}, front_end.level_laser.value_or(0)),
                                  piece, kSubmapSpacing)
            : build_submaps({scans, rig, piece}, voxel, progress),
        std::back_inserter(submaps));
  }
  run.counts()["voxel_m"] = submaps.empty() ? voxel : submaps[0].voxel_m;
  write_submaps(run.output_folder(work_file::kSubmaps), submaps);
  run.counts()["submaps"] = submaps.size();
  run.note(fmt::format("{} submaps", submaps.size()));
  return run.commit();
}

}  // namespace packmap
