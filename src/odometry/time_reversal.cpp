#include "odometry/time_reversal.h"

#include <ranges>

namespace packmap {
namespace {

/// t -> 2 pivot - t. The laws of motion hold in the mirror too: rates and velocities change their
/// sign, and accelerations keep it. Mirroring twice changes nothing.
struct TimeMirror {
  Time pivot;

  Time operator()(Time time) const { return pivot - (time - pivot); }
  TimeRange operator()(TimeRange range) const { return {(*this)(range.end), (*this)(range.begin)}; }

  /// The entries in the opposite order, each with this time or range mirrored.
  template <class Log, class Member>
  auto operator()(const Log& log, Member time) const {
    std::vector<std::ranges::range_value_t<Log>> mirrored(log.rbegin(), log.rend());
    for (auto& entry : mirrored) std::invoke(time, entry) = (*this)(std::invoke(time, entry));
    return mirrored;
  }
};

/// Only the stamps are mirrored. The rig's negative sweep times put each beam at its time.
class MirroredScans : public ScanSource {
 public:
  MirroredScans(const ScanSource& source, TimeMirror mirror) : source_(source), mirror_(mirror) {}

  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override {
    std::vector<LaserScan> scans;
    source_.read_scans(laser, mirror_(range),
                       [&](const LaserScan& scan) { scans.push_back(scan); });
    std::ranges::for_each(mirror_(scans, &LaserScan::time), visit);
  }
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override {
    std::vector<LidarScan> clouds;
    source_.read_clouds(lidar, mirror_(range),
                        [&](const LidarScan& cloud) { clouds.push_back(cloud); });
    std::ranges::for_each(mirror_(clouds, &LidarScan::time), visit);
  }
  [[nodiscard]] TimeRange scan_span() const override { return mirror_(source_.scan_span()); }
  [[nodiscard]] double stated_sweep(size_t laser) const override {
    return source_.stated_sweep(laser);
  }

 private:
  const ScanSource& source_;
  TimeMirror mirror_;
};

Rig mirrored_rig(Rig rig, TimeMirror mirror) {
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    MountedSensor& sensor = sensor_at(rig, i);
    sensor.time_offset = -sensor.time_offset_at(mirror.pivot);
    sensor.clock_epoch = mirror.pivot;
    sensor.changes = mirror(sensor.changes, &SensorChange::time);
  }
  for (Scanner& scanner : rig.scanners) scanner.sweep_time = -scanner.sweep_time;
  for (Camera& camera : rig.cameras) camera.readout_time = -camera.readout_time;
  return rig;
}

Odometry mirrored_odometry(Odometry odometry, TimeMirror mirror) {
  const Trajectory backwards = std::exchange(odometry.trajectory, {});
  for (const auto& [time, pose] : mirror(backwards.poses(), &TimedPose::time))
    odometry.trajectory.append(time, pose);
  odometry.covariances = mirror(odometry.covariances, &TimedCovariance::time);
  odometry.unconstrained_stretches =
      mirror(odometry.unconstrained_stretches, &UnconstrainedStretch::range);
  odometry.faults = merged_faults(mirror(odometry.faults, &SensorFault::range));
  odometry.doubts = mirror(odometry.doubts, std::identity());
  if (odometry.lost_at) odometry.lost_at = mirror(*odometry.lost_at);
  return odometry;
}

}  // namespace

std::optional<Odometry> track_backwards(const FrontEnd& front_end, const Recorded& recorded,
                                        const InertialState& from, Time until) {
  const TimeMirror mirror{from.time};
  const MirroredScans scans(recorded.scans, mirror);
  const Rig rig = mirrored_rig(recorded.rig, mirror);
  std::vector<ImuSample> imu = mirror(recorded.imu, &ImuSample::time);
  for (ImuSample& sample : imu) sample.gyro = -sample.gyro;
  const std::vector<WheelOdometry> wheels = mirror(recorded.wheels, &WheelOdometry::time);
  const FrameLog frames =
      mirror(stamped_within(recorded.frames, {until, from.time}), &Frame::stamp);

  const TimeRange range = mirror(TimeRange{until, from.time});
  const Observations seen = observe(scans, frames, rig, range, front_end.extras());
  if (!front_end.has_data_in(seen, rig)) return std::nullopt;
  InertialState start = at_origin(from);
  start.velocity = -start.velocity;
  start.gyro_bias = -start.gyro_bias;
  if (rig.imu && !imu.empty())
    start = at_origin(integrated(start, ImuSeries(imu, *rig.imu), seen.span(rig).begin));
  return mirrored_odometry(
      front_end.track({scans, rig, imu, wheels, frames}, {range, seen, start}, {}), mirror);
}

}  // namespace packmap
