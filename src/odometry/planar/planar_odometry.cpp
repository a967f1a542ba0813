#include "odometry/planar/planar_odometry.h"

#include "features/lines/scan_deskewer.h"
#include "odometry/planar/guide_path.h"
#include "packmap/error.h"

namespace packmap {
namespace {

// Two runs that are equally good differ by this ratio in their matches.
constexpr double kAboutAsManyMatches = 0.998;

/// Those of the IMU's samples, and of the middles of the scans where there are none.
std::vector<Time> path_times(const PlanarInput& input, const std::optional<ImuSeries>& imu) {
  std::vector<Time> times;
  std::ranges::transform(samples_within(input.imu, input.span), std::back_inserter(times),
                         &ImuSample::time);

  for (const ScanSegments& scan : input.segments) {
    const Time time = middle_time(scan, input.rig.scanners[input.level_laser]);
    if (scan.scanner == input.level_laser && (!imu || imu->has_fault_in({time, time})))
      times.push_back(time);
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  return times;
}

/// A sensor that is silent together with the laser has missed nothing.
std::vector<SensorFault> faults_that_matter(std::vector<SensorFault> faults,
                                            std::span<const LevelScan> scans) {
  std::erase_if(faults, [&](const SensorFault& fault) {
    const auto next = std::ranges::upper_bound(scans, fault.range.begin, {}, &LevelScan::time);
    return fault.cause == FaultCause::kSilent &&
           (next == scans.end() || next->time >= fault.range.end);
  });
  return faults;
}

Odometry track_level_laser(const PlanarInput& input, const std::optional<ImuSeries>& imu,
                           const Progress& progress) {
  const std::vector<Time> times = path_times(input, imu);
  if (times.empty()) throw DataError("the level laser has no whole scan");
  const Guide guide = make_guide(times, imu, input.wheels, input.options.guide);
  std::vector<LevelScan> scans =
      level_scans({input.scans, input.rig, guide.path}, input.level_laser, progress.part(0, 0.1),
                  input.options.scans);
  if (scans.empty()) throw DataError("the level laser has no whole scan");
  ScanToMapResult tracked =
      run_scan_to_map(scans, guide, progress.part(0.1, 1), input.options.matching);
  scans.resize(tracked.poses.size());

  Odometry odometry = std::move(tracked.odometry);
  odometry.matches.resize(input.rig.scanners.size());
  odometry.matches[input.level_laser] = tracked.points;
  const Trajectory level = bent_through(guide.path, scans, tracked.poses);
  const std::optional<Trajectory> raised =
      with_floor_height(level, input.segments, input.rig, input.options.height);
  std::ranges::copy(faults_that_matter(guide.faults, scans), std::back_inserter(odometry.faults));
  odometry.faults = merged_faults(faults_within(odometry.faults, level.span()));
  odometry.assumed_level_floor = !raised;
  odometry.trajectory = raised.value_or(level);
  return odometry;
}

}  // namespace

Odometry run_planar_odometry(const PlanarInput& input, const Progress& progress) {
  std::optional<ImuSeries> imu;
  if (input.rig.imu) imu.emplace(std::vector(input.imu.begin(), input.imu.end()), *input.rig.imu);
  Odometry first = track_level_laser(input, imu, progress);
  if (!imu || seconds_at_fault(first.faults, FaultySensor::kGyro, FaultCause::kOutvoted) == 0)
    return first;
  // The laser checks only the heading. An IMU that got that wrong has also tilted the scans.
  for (const SensorFault& fault : first.faults) {
    if (fault.sensor != FaultySensor::kGyro || fault.cause != FaultCause::kOutvoted) continue;
    imu->overrule(fault);
    imu->overrule({fault.range, FaultySensor::kAccelerometer});
  }
  Odometry second = track_level_laser(input, imu, {});
  const auto matched = [&](const Odometry& run) {
    const MatchCount& count = run.matches[input.level_laser];
    return static_cast<double>(count.matched);
  };
  return matched(second) >= kAboutAsManyMatches * matched(first) ? second : first;
}

}  // namespace packmap
