#include <fmt/format.h>

#include "common/base/statistics.h"
#include "common/base/text.h"
#include "common/geometry/voxel_map.h"
#include "evaluation/metrics/trajectory_error.h"
#include "features/level/level_scans.h"
#include "features/surfels/surface_points.h"
#include "mapping/cloud/cloud_stream.h"
#include "odometry/front_end.h"
#include "odometry/planar/guide_path.h"
#include "optimization/batch/refinement.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/tools/evaluate.h"
#include "simulation/simulation.h"

namespace packmap {
namespace {

constexpr double kCoverageCell = 0.1;

/// The cells of the building that some rig's beams hit, and which rigs' did.
using Coverage = VoxelMap<uint64_t>;

Path installed_office() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path() /
         "../share/packmap/datasets/office.yaml";
}

/// The rig is known exactly, so that only its layout counts.
void add_accuracy(const Simulation& walk, const std::string& name, Figures& figures) {
  const Rig& rig = walk.true_rig();
  const Trajectory truth = walk.true_trajectory();
  const std::vector<ImuSample> imu = walk.imu_samples();
  FrontEndChoice choice{.level_laser = find_level_laser(rig, up_in_body(imu))};
  choice.method = best_method(rig, choice.level_laser.has_value()).method;
  const std::unique_ptr<FrontEnd> front_end = make_front_end(choice);
  const FrameLog no_frames;
  Observations seen = observe(walk, no_frames, rig, walk.scan_span(), front_end->extras());
  const Odometry odometry = front_end->track({walk, rig, imu, walk.wheel_samples(), no_frames},
                                             {walk.scan_span(), seen}, {});
  const auto error_of = [&](const Trajectory& path) {
    return absolute_error(pair_by_interpolation(path, truth)).rms;
  };
  double blind = 0;
  for (const UnconstrainedStretch& stretch : odometry.unconstrained_stretches)
    blind += stretch.range.seconds();
  figures.add(name + ".lost", odometry.lost_at ? 1 : 0).add(name + ".blind_s", blind);
  figures.add(name + ".odometry_ate_rms_m", error_of(odometry.trajectory));
  if (odometry.lost_at) return;
  add_surface_points(seen.sweeps, rig, odometry.trajectory, seen.scans);
  const Refinement refined =
      refine({odometry.trajectory, seen.scans, imu, rig, rig}, {.keep_rig = true});
  figures.add(name + ".ate_rms_m",
              error_of(refined.converged ? refined.model.path.sample(odometry.trajectory.span())
                                         : odometry.trajectory));
}

void add_coverage(const Simulation& walk, size_t rig, Coverage& coverage) {
  const auto mark = [&](std::span<const CloudPoint> points) {
    for (const CloudPoint& point : points) coverage.at(point.position) |= uint64_t{1} << rig;
  };
  stream_cloud({walk, walk.true_rig(), walk.true_trajectory()}, {}, [](auto&) {}, mark);
}

}  // namespace

Figures evaluate_rigs(const std::vector<Path>& rigs, const EvaluateOptions& options) {
  if (rigs.size() > 64) throw InputError("at most 64 rigs can be compared at once");
  Dataset dataset = read_dataset(options.dataset.empty() ? installed_office() : options.dataset);
  dataset.rig_error = {};
  dataset.movers.clear();
  std::vector<Rig> layouts(rigs.size());
  std::ranges::transform(rigs, layouts.begin(), read_mapping_rig);

  Figures figures;
  Coverage coverage(kCoverageCell);
  std::vector<std::string> names;
  for (size_t i = 0; i < rigs.size(); ++i) {
    std::string name = folded_name(rigs[i].stem().string());
    if (std::ranges::count(names, name) > 0) name += fmt::format("_{}", i + 1);
    const Simulation walk(dataset, layouts[i], static_cast<uint64_t>(options.seed));
    add_accuracy(walk, names.emplace_back(name), figures);
    add_coverage(walk, i, coverage);
  }
  for (size_t i = 0; i < rigs.size(); ++i) {
    const auto seen = static_cast<size_t>(
        std::ranges::count_if(coverage.values(), [i](uint64_t by) { return (by >> i & 1) != 0; }));
    figures.add(names[i] + ".seen_cells", seen)
        .add(names[i] + ".coverage_pct", 100 * ratio_of(seen, coverage.values().size()));
  }
  return figures;
}

}  // namespace packmap
