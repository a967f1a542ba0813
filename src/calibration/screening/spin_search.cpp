#include "calibration/screening/spin_search.h"

#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "common/geometry/plane_fit.h"
#include "common/geometry/voxel_map.h"
#include "odometry/loam/cascade.h"

namespace packmap {
namespace {

constexpr Duration kSweepTrial = std::chrono::seconds(10);
constexpr int kSeams = 36;
constexpr size_t kPointsForTheSpin = 200'000;
// Of each sweep. A trial only compares, so it needs few.
constexpr size_t kTrialBeams = 3000;
// Standing still, all fit alike, and then the order in the file is the best guess.
constexpr double kClearlyMoreMatches = 1.01;

/// A return of a sweep that was taken as rigid, and how it would move if it was taken later.
struct MovingPoint {
  Vector3d position;
  Vector3d velocity;
  double bearing = 0;
};

using SpinCell = std::vector<MovingPoint>;

void thin_for_trial(Sweep& sweep) {
  const size_t count = std::min(sweep.beams.size(), kTrialBeams);
  for (size_t i = 0; i < count; ++i) sweep.beams[i] = sweep.beams[i * sweep.beams.size() / count];
  sweep.beams.resize(count);
}

/// The voxels whose points are roughly flat.
std::vector<SpinCell> flat_cells(std::span<const Sweep> sweeps, const Rig& rig,
                                 const Trajectory& path, double period) {
  const double voxel = 2 * finest_voxel(sweeps, rig);
  const size_t stride = sweeps.size() * sweeps[0].beams.size() / kPointsForTheSpin | 1;
  VoxelMap<size_t> numbers(voxel);
  std::vector<SpinCell> cells;
  for (const Sweep& sweep : sweeps) {
    const Scanner& lidar = rig.scanners[sweep.scanner];
    const Time time = middle_time(sweep, lidar);
    const TimeRange turn{time - from_seconds(period / 2), time + from_seconds(period / 2)};
    if (!path.span().contains(turn.begin) || !path.span().contains(turn.end)) continue;
    const std::array poses{path.at(turn.begin), path.at(time), path.at(turn.end)};
    for (size_t i = 0; i < sweep.beams.size(); i += stride) {
      const Vector3d in_body = DeskewedBeam(lidar, sweep.beams[i], {}).point();
      size_t& number = numbers.at(poses[1] * in_body);
      if (number == 0) {
        cells.emplace_back();
        number = cells.size();
      }
      cells[number - 1].push_back({poses[1] * in_body,
                                   (poses[2] * in_body - poses[0] * in_body) / period,
                                   sweep.beams[i].angle});
    }
  }
  std::erase_if(cells, [&](const SpinCell& cell) {
    Moments moments;
    for (const MovingPoint& point : cell) moments.add(point.position);
    return !fit_if_flat(moments,
                        {.min_points = 12, .max_thickness = voxel / 8, .min_spread = voxel / 8});
  });
  return cells;
}

/// The negative log-likelihood of the points on their cells' planes, but for a constant.
double blur_with(const Spin& spin, std::span<const SpinCell> cells, double period, double noise) {
  double blur = 0;
  for (const SpinCell& cell : cells) {
    Moments moments;
    for (const MovingPoint& point : cell)
      moments.add(point.position + (phase_in(spin, point.bearing) - 0.5) * period * point.velocity);
    blur += moments.weight() * std::log(square(PlaneFit(moments).thickness()) + square(noise / 2));
  }
  return blur;
}

Spin sharpest_spin(std::span<const SpinCell> cells, double period, double noise) {
  const auto spin_at = [](size_t i) {
    return Spin{.is_clockwise = i < kSeams,
                .seam = 2 * kPi * static_cast<double>(i % kSeams) / kSeams};
  };
  std::vector<double> blurs(size_t{2} * kSeams);
  for_each_index(blurs.size(),
                 [&](size_t i) { blurs[i] = blur_with(spin_at(i), cells, period, noise); });
  return spin_at(std::ranges::min_element(blurs) - blurs.begin());
}

/// A way to time the points, and how many of them match when the walk is tracked with it.
struct TimingTrial {
  Scanner lidar;
  double matches = 0;
  Trajectory path;
};

TimingTrial track_with(Observations seen, std::span<const ImuSample> imu, const Rig& rig,
                       size_t lidar) {
  const Scanner& tried = rig.scanners[lidar];
  for (Sweep& sweep : seen.sweeps) {
    for (Beam& beam : sweep.beams)
      beam.phase = tried.spin ? static_cast<float>(phase_in(*tried.spin, beam.angle)) : beam.phase;
  }
  Odometry run = run_cascade(seen, imu, rig);
  return {tried, static_cast<double>(run.matches[lidar].matched), std::move(run.trajectory)};
}

/// The blur is judged along a path that has absorbed some of it, and a straight run hides the rest.
/// So the usual spins are tried too: most lidars turn clockwise, from the front or from the rear.
std::vector<Spin> spins_to_try(const Spin& sharpest) {
  std::vector<Spin> spins{sharpest};
  for (const double seam : {0.0, kPi}) {
    if (!sharpest.is_clockwise || std::abs(sharpest.seam - seam) > kPi / kSeams)
      spins.push_back({.is_clockwise = true, .seam = seam});
  }
  return spins;
}

}  // namespace

Scanner with_best_point_times(const ScanSource& scans, std::span<const ImuSample> imu,
                              const Rig& rig, size_t lidar, double period) {
  // A walk starts at rest, where nothing shows.
  const TimeRange span = scans.scan_span();
  const Time begin = std::max(span.begin, std::min(middle_of(span), span.end - 2 * kSweepTrial));
  Observations seen{.sweeps =
                        extract_sweeps(scans, rig, {begin, begin + kSweepTrial}, Edges::kSkip)};
  std::erase_if(seen.sweeps, [&](const Sweep& sweep) { return sweep.scanner != lidar; });
  std::ranges::for_each(seen.sweeps, thin_for_trial);
  const Scanner& given = rig.scanners[lidar];
  if (seen.is_empty()) return given;

  // Nothing says which moment of such a sweep is stamped. Its middle is never far off.
  Rig rigid = rig;
  rigid.scanners[lidar].sweep_time = 0;
  std::vector<TimingTrial> trials(1);
  double in_order = 0;
  run_both(
      [&] { trials[0] = track_with(seen, imu, rigid, lidar); },
      [&] { in_order = given.sweep_time == 0 ? 0 : track_with(seen, imu, rig, lidar).matches; });
  if (trials[0].path.poses().empty()) return given;
  const std::vector<Spin> spins = spins_to_try(sharpest_spin(
      flat_cells(seen.sweeps, rigid, trials[0].path, period), period, given.range_noise));
  trials.resize(1 + spins.size());
  for_each_index(spins.size(), [&](size_t i) {
    Rig spinning = rig;
    spinning.scanners[lidar].spin = spins[i];
    spinning.scanners[lidar].sweep_time = period;
    spinning.scanners[lidar].time_offset -= period / 2;
    trials[1 + i] = track_with(seen, imu, spinning, lidar);
  });
  const TimingTrial& best = *std::ranges::max_element(trials, {}, &TimingTrial::matches);
  return best.matches < kClearlyMoreMatches * in_order ? given : best.lidar;
}

}  // namespace packmap
