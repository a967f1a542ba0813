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
  Scanner given = rig.scanners[lidar];
  if (seen.is_empty()) return given;
  const auto rig_with = [&](const Scanner& tried) {
    Rig trial = rig;
    trial.scanners[lidar] = tried;
    return trial;
  };
  const auto track_with = [&](const Scanner& tried) {
    return run_cascade(seen, imu, rig_with(tried));
  };
  const auto matches_of = [&](const Odometry& run) {
    return static_cast<double>(run.matches[lidar].matched);
  };

  // Nothing says which moment of such a sweep is stamped. Its middle is never far off.
  Scanner rigid = given;
  rigid.sweep_time = 0;
  Odometry rigid_run;
  double in_order = 0;
  run_both([&] { rigid_run = track_with(rigid); },
           [&] { in_order = given.sweep_time == 0 ? 0 : matches_of(track_with(given)); });
  if (rigid_run.trajectory.poses().empty()) return given;
  Scanner spinning = given;
  const Spin spin =
      sharpest_spin(flat_cells(seen.sweeps, rig_with(rigid), rigid_run.trajectory, period), period,
                    given.range_noise);
  spinning.spin = spin;
  spinning.sweep_time = period;
  spinning.time_offset -= period / 2;
  for (Sweep& sweep : seen.sweeps) {
    for (Beam& beam : sweep.beams) beam.phase = static_cast<float>(phase_in(spin, beam.angle));
  }
  const double spun = matches_of(track_with(spinning));
  if (std::max(spun, matches_of(rigid_run)) < kClearlyMoreMatches * in_order) return given;
  return spun > matches_of(rigid_run) ? spinning : rigid;
}

}  // namespace packmap
