#include "optimization/batch/refinement_policy.h"

#include "common/geometry/pieces.h"
#include "features/surfels/strip_extraction.h"
#include "features/surfels/sweep_extraction.h"

namespace packmap {
namespace {

// In metres. A loop whose gap grows by more is open again.
constexpr double kReopenedLoopGap = 0.15;
constexpr double kFarBetterMisfit = 0.75;  // of the misfit before
// A surfel of 30 cm then gets its returns from 10 m away too.
constexpr double kSurfelPointsPerSecond = 40'000;

/// Whether the rig measures only at moments, and nothing in between.
bool takes_snapshots(const Rig& rig) {
  return !rig.imu && std::ranges::all_of(rig.scanners, [](const Scanner& one) {
    return one.is_3d() && one.sweep_time == 0;
  });
}

}  // namespace

SweepSource dense_sweeps(const ScanSource& scans, const Rig& rig) {
  return [&scans, &rig](TimeRange range) {
    std::vector<Sweep> sweeps = extract_sweeps(scans, rig, range, Edges::kSkip, {},
                                               {.points_per_second = kSurfelPointsPerSecond});
    std::ranges::move(extract_strips(scans, rig, range), std::back_inserter(sweeps));
    std::ranges::stable_sort(sweeps, {}, &Sweep::stamp);
    return sweeps;
  };
}

Trajectory refined_path(const Model& model, const RefinementInput& input) {
  const Trajectory& before = input.trajectory;
  if (!takes_snapshots(model.rig))
    return without_breaks(model.path.sample(before.span()), input.breaks);
  Trajectory path;
  for (const TimedPose& pose : before.poses())
    path.append(pose.time, model.path.at(pose.time).motion().world_from_body);
  return path;
}

void rescale(double factor, Trajectory& path, Rig& rig) {
  Moments places;
  for (const TimedPose& pose : path.poses()) places.add(pose.world_from_body.translation);
  Trajectory scaled;
  for (const auto& [time, pose] : path.poses())
    scaled.append(time,
                  {pose.rotation, places.mean() + factor * (pose.translation - places.mean())});
  path = std::move(scaled);
  for (Scanner& scanner : rig.scanners) scanner.range_scale *= factor;
}

Duration knot_spacing_for(const RefinementInput& input) {
  const Duration wanted = RefinementOptions().knot_spacing;
  if (input.rig.imu || !has_3d_scanner(input.rig)) return wanted;
  const double period =
      input.trajectory.span().seconds() / static_cast<double>(input.scans.size() + 1);
  return std::max(
      wanted, from_seconds(takes_snapshots(input.rig) ? period / 2 : std::min(period / 2, 0.05)));
}

std::optional<Rejection> reason_to_reject(const Refinement& result, const Trajectory& before,
                                          const Trajectory& after, std::span<const Loop> loops) {
  if (!result.converged) return Rejection::kNotConverged;
  // The surfaces may lose what the cameras' tracks gain.
  const double track_gain =
      result.track_error_after > 0
          ? std::max(result.track_error_before / result.track_error_after, 1.0)
          : 1;
  if (result.misfit_after > track_gain * result.misfit_before) return Rejection::kThickerSurfaces;
  const auto is_reopened = [&](const Loop& loop) {
    return loop_gap(loop, after) > loop_gap(loop, before) + kReopenedLoopGap;
  };
  // A single loop may itself be off, if the odometry bent its submaps. So may all of them, if the
  // surfaces fit far better without them.
  if (3 * std::ranges::count_if(loops, is_reopened) > std::ssize(loops) &&
      result.misfit_after > kFarBetterMisfit * result.misfit_before)
    return Rejection::kReopenedLoops;
  return std::nullopt;
}

}  // namespace packmap
