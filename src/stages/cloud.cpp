#include <fmt/format.h>

#include <atomic>

#include "core/statistics.h"
#include "formats/ply_writer.h"
#include "formats/trajectory_files.h"
#include "mapping/cloud_stream.h"
#include "mapping/transient_map.h"
#include "stages/mapping_inputs.h"
#include "stages/stage_run.h"

namespace packmap {
namespace {

ReturnFilter return_filter(const CloudOptions& options) {
  ReturnFilter filter{.min_range = options.min_range_m,
                      .operator_radius = options.operator_radius_m};
  if (options.max_range_m > 0) filter.max_range = options.max_range_m;
  if (filter.min_range >= filter.max_range)
    throw InputError("min_range_m must be below max_range_m");
  return filter;
}

}  // namespace

StageReport run_cloud(const Folder& work, const CloudOptions& options, const RunControl& control) {
  StageRun run("cloud", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path trajectory_file = run.input(work_file::kTrajectory);
  const Rig rig = read_mapping_rig(run.input(work_file::kRig));
  if (const auto report = run.unchanged()) return *report;

  const Log log(log_folder, rig);
  const Trajectory trajectory = read_tum(trajectory_file);
  const Survey survey{log, rig, trajectory};
  const ReturnFilter filter = return_filter(options);
  PlyWriter writer(run.output(work_file::kCloud), options.transients == Transients::kMark);
  size_t written = 0;
  PointSink sink = [&](std::span<const CloudPoint> points) {
    writer.write(points);
    written += points.size();
  };
  if (options.voxel_m > 0) sink = thinned(std::max(options.voxel_m, 1e-4), sink);
  TransientMap transients;
  if (options.transients != Transients::kKeep)
    transients.survey(survey, run.progress().part(0, 0.6));
  std::atomic<size_t> moving = 0;
  const auto clean = [&](std::vector<CloudPoint>& points) {
    moving += transients.mark(points);
    if (options.transients == Transients::kRemove)
      std::erase_if(points, std::mem_fn(&CloudPoint::transient));
  };
  const size_t returns = stream_cloud(survey, filter, clean, sink, run.progress().part(0.6, 1));
  writer.close();

  run.counts() = {{"returns", returns}, {"points", written}, {"transient_points", moving.load()}};
  run.note(fmt::format("{} points, {:.1f} % of the returns; {} were on things that moved", written,
                       100 * share_of(written, returns), moving.load()));
  return run.commit();
}

}  // namespace packmap
