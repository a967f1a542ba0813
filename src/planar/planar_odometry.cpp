#include "planar/planar_odometry.h"

#include "packmap/error.h"
#include "planar/dead_reckoning.h"
#include "planar/floor_height.h"
#include "planar/guide_path.h"

namespace packmap {
namespace {

/// Those of the IMU's samples, or else of the middles of the scans.
std::vector<Time> path_times(const PlanarInput& input) {
  std::vector<Time> times;
  std::ranges::transform(samples_within(input.imu, input.span), std::back_inserter(times),
                         &ImuSample::time);
  if (!times.empty()) return times;
  const Duration delay = from_seconds(beam_delay(input.rig.scanners[input.level_laser], 0.5));
  input.scans.read_scans(input.level_laser, input.span,
                         [&](const LaserScan& scan) { times.push_back(scan.time + delay); });
  return times;
}

}  // namespace

Odometry run_planar_odometry(const PlanarInput& input, const Progress& progress) {
  std::optional<ImuSeries> imu;
  if (input.rig.imu) imu.emplace(std::vector(input.imu.begin(), input.imu.end()), *input.rig.imu);
  const Trajectory guide = guide_path(path_times(input), imu, input.wheels);
  const std::vector<LevelScan> scans =
      level_scans({input.scans, input.rig, guide}, input.level_laser, progress.part(0, 0.1));
  if (scans.empty()) throw DataError("the level laser has no whole scan");
  Reckoning reckoning =
      reckon(scans, {imu.has_value(), !input.wheels.empty()}, progress.part(0.1, 1));

  Odometry odometry = std::move(reckoning.odometry);
  odometry.matches.resize(input.rig.scanners.size());
  odometry.matches[input.level_laser] = reckoning.points;
  const Trajectory level = bent_through(guide, scans, reckoning.poses);
  const std::optional<Trajectory> raised = with_floor_height(level, input.segments, input.rig);
  odometry.assumed_level_floor = !raised;
  odometry.trajectory = raised.value_or(level);
  return odometry;
}

}  // namespace packmap
