#include "simulation/simulation.h"

#include "common/geometry/path_bending.h"
#include "packmap/error.h"
#include "sensors/extrinsic_change.h"
#include "sensors/inertial.h"
#include "simulation/simulated_receiver.h"

namespace packmap {
namespace {

constexpr Time kEpoch{std::chrono::seconds(1'600'000'000)};
constexpr size_t kBeams = 1081;
constexpr double kSweepSeconds = 0.01875;
constexpr double kLidarReach = 100;
constexpr double kImuPeriod = 0.005;
constexpr double kPressurePeriod = 0.1;
constexpr double kPascalsPerMetre = 11.8;
// The lasers start after the IMU and stop before it.
constexpr double kLaserMargin = 0.1;

enum RandomStream : uint8_t {
  kRigStream,
  kGaitStream,
  kImuStream,
  kPressureStream,
  kWheelStream,
  kFixStream
};

double sweep_of(const Scanner& scanner) {
  return scanner.kind == ScannerKind::kLidar ? kSimulatedLidarSweep : kSweepSeconds;
}

Rig after_mishap(Rig rig, const std::optional<Mishap>& mishap) {
  if (!mishap) return rig;
  const Time begin = kEpoch + from_seconds(mishap->at_s);
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    if (sensor_at(rig, i).name != mishap->sensor) continue;
    sensor_at(rig, i).changes = {{begin},
                                 {begin + kAbruptChangeTime + from_seconds(mishap->over_s),
                                  mishap->turn, Vector3d::Zero(), mishap->zoom}};
    return rig;
  }
  throw InputError("the data set's mishap names the sensor '" + mishap->sensor +
                   "', which the rig lacks");
}

Rig as_built(Rig rig, const ScannerSigmas& error, Random random) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    Scanner& laser = rig.scanners[i];
    if (laser.sweep_time == 0) laser.sweep_time = sweep_of(laser);
    ScannerVector unit = ScannerVector::Zero();
    for (double& entry : unit.head<scanner_index::kClockDrift>()) entry = random.normal();
    unit.head<3>().normalize();
    unit.segment<3>(3).normalize();
    unit.tail<6>() = unit.tail<6>().cwiseSign();
    if (laser.is_3d()) unit[scanner_index::kAngleScale] = unit[scanner_index::kSweepTime] = 0;
    // Without an IMU, the first laser's mounting and clock define the body's.
    if (!rig.imu && i == 0) unit.head<scanner_index::kTimeOffset + 1>().setZero();
    apply_step(laser, unit.cwiseProduct(error.vector()));
  }
  for (Camera& camera : rig.cameras) {
    CameraVector step = CameraVector::Zero();
    step.head<camera_index::kReadoutTime>()
        << error.rotation * random.normal_vector(1).normalized(),
        error.translation * random.normal_vector(1).normalized(), error.time_offset;
    if (rig.imu) apply_step(camera, step);
  }
  return rig;
}

}  // namespace

Simulation::Simulation(const Dataset& dataset, const Rig& nominal, uint64_t seed, double seconds)
    : seed_(seed),
      rig_(after_mishap(as_built(nominal, dataset.rig_error, Random(seed, kRigStream)),
                        dataset.mishap)),
      gait_(dataset.route, Random(seed, kGaitStream)),
      seconds_(seconds > 0 ? std::min(seconds, gait_.seconds()) : gait_.seconds()),
      scene_(dataset),
      lidar_pattern_(dataset.lidar_pattern),
      dark_s_(dataset.dark_s),
      faults_(dataset.faults),
      rates_(dataset.rates),
      receiver_(dataset.receiver),
      cameras_(rig_.cameras.begin(), rig_.cameras.end()) {
  for (Camera camera : rig_.cameras) {
    apply_step(camera,
               change_at(camera, Time::max()).zoom * CameraVector::Unit(camera_index::kZoom));
    zoomed_cameras_.emplace_back(camera);
  }
}

Trajectory Simulation::true_trajectory() const {
  Trajectory truth;
  for (int i = 0; i * kImuPeriod <= seconds_; ++i) {
    truth.append(kEpoch + from_seconds(i * kImuPeriod), gait_.world_from_body(i * kImuPeriod));
  }
  return truth;
}

std::vector<ImuSample> Simulation::imu_samples() const {
  if (!rig_.imu) return {};
  const Imu& imu = *rig_.imu;
  Random random(seed_, kImuStream);
  Vector3d gyro_bias = random.normal_vector(0.004);
  Vector3d accel_bias = random.normal_vector(0.04);
  const double period = 1 / rates_.imu_hz;
  const double root_period = std::sqrt(period);
  std::vector<ImuSample> samples;
  for (int i = 0; i * period <= seconds_; ++i) {
    constexpr double kStep = 1e-3;
    const double t = i * period;
    const Pose before = gait_.world_from_body(t - kStep);
    const Pose now = gait_.world_from_body(t);
    const Pose after = gait_.world_from_body(t + kStep);
    const Vector3d rate = log_rotation(before.rotation.conjugate() * after.rotation) / (2 * kStep);
    const Vector3d acceleration =
        (before.translation - 2 * now.translation + after.translation) / square(kStep);
    const Vector3d force =
        now.rotation.conjugate() * (acceleration + imu.gravity * Vector3d::UnitZ());
    gyro_bias += random.normal_vector(imu.gyro_bias_walk * root_period);
    accel_bias += random.normal_vector(imu.accel_bias_walk * root_period);
    samples.push_back(
        {kEpoch + from_seconds(t),
         imu.gyro_matrix * rate + gyro_bias + random.normal_vector(imu.gyro_noise / root_period),
         imu.accel_matrix * force + accel_bias +
             random.normal_vector(imu.accel_noise / root_period)});
  }
  return with_faults(samples, faults_, kEpoch);
}

std::vector<WheelOdometry> Simulation::wheel_samples() const {
  constexpr double kWheelPeriod = 0.02;
  constexpr double kWheelNoiseRatio = 0.05;
  Random random(seed_, kWheelStream);
  const auto level_pose_at = [&](double t) {
    const Pose pose = gait_.world_from_body(t) * rig_.body_from_odometer.value_or(Pose());
    return Pose{level_move({}, pose).rotation, {pose.translation.x(), pose.translation.y(), 0}};
  };
  std::vector<WheelOdometry> samples;
  Pose count;
  for (int i = 1; rig_.odometer_topic && i * kWheelPeriod <= seconds_; ++i) {
    const Pose step =
        level_pose_at((i - 1) * kWheelPeriod).inverse() * level_pose_at(i * kWheelPeriod);
    count = count * interpolate({}, step, 1 + random.normal(kWheelNoiseRatio));
    samples.push_back({kEpoch + from_seconds(i * kWheelPeriod), count});
  }
  return with_faults(samples, faults_, kEpoch);
}

std::vector<PressureSample> Simulation::pressure_samples() const {
  Random random(seed_, kPressureStream);
  std::vector<PressureSample> samples;
  for (int i = 0; rig_.barometer_topic && i * kPressurePeriod <= seconds_; ++i) {
    const double t = i * kPressurePeriod;
    const double height = gait_.world_from_body(t).translation.z();
    samples.push_back(
        {kEpoch + from_seconds(t), 101'000 - kPascalsPerMetre * height + random.normal(3)});
  }
  return samples;
}

std::vector<GnssFix> Simulation::fixes() const {
  if (!rig_.gnss_topic) return {};
  return simulate_fixes(true_trajectory(), rig_.antenna_in_body, receiver_,
                        Random(seed_, kFixStream));
}

std::vector<MountAngle> Simulation::mount_angles(size_t scanner) const {
  std::vector<MountAngle> samples;
  for (int i = 0;
       rig_.scanners[scanner].kind == ScannerKind::kTurningLaser && i * kImuPeriod <= seconds_; ++i)
    samples.push_back({kEpoch + from_seconds(i * kImuPeriod), swing_angle(i * kImuPeriod)});
  return samples;
}

std::vector<Exposure> Simulation::exposures(size_t camera, TimeRange range) const {
  const Camera& sensor = rig_.cameras[camera];
  std::vector<Exposure> all;
  for (const Time stamp :
       stamps_of(rig_.scanners.size() + camera,
                 std::chrono::milliseconds(sensor.depth_topic.empty() ? 100 : 33), range)) {
    const double t = to_seconds(stamp - kEpoch) + sensor.time_offset_at(stamp);
    const double light = t > dark_s_[0] && t < dark_s_[1] ? 0.01 : 1 + 0.15 * std::sin(t);
    const auto pose_after = [&](double lag) {
      return gait_.world_from_body(t + lag) * body_from_sensor_at(sensor, stamp);
    };
    const auto& lenses = change_at(sensor, stamp).zoom == 0 ? cameras_ : zoomed_cameras_;
    all.push_back(lenses[camera].expose(stamp, {scene_, t, gait_.lift_floor(t)}, pose_after, light,
                                        Random(seed_, stamp.time_since_epoch().count())));
  }
  return all;
}

TimeRange Simulation::scan_span() const {
  return {kEpoch + from_seconds(kLaserMargin), kEpoch + from_seconds(seconds_ - kLaserMargin)};
}

double Simulation::stated_sweep(size_t laser) const { return sweep_of(rig_.scanners[laser]); }

/// No two sensors run at quite the same rate, or start together.
std::vector<Time> Simulation::stamps_of(size_t sensor, Duration period, TimeRange range) const {
  const auto number = static_cast<int64_t>(sensor);
  period += std::chrono::microseconds(17 * number);
  const Time first = scan_span().begin + std::chrono::milliseconds(7 * number);
  const Time last = std::min(range.end, scan_span().end);
  std::vector<Time> stamps;
  for (Time stamp = first + (std::max(range.begin, first) - first) / period * period; stamp <= last;
       stamp += period) {
    if (range.contains(stamp)) stamps.push_back(stamp);
  }
  return stamps;
}

void Simulation::read_scans(size_t laser, TimeRange range, const Visitor& visit) const {
  for (const Time stamp : stamps_of(laser, from_seconds(1 / rates_.laser_hz), range))
    visit(scan_at(laser, stamp));
}

void Simulation::read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const {
  if (rig_.scanners[lidar].kind != ScannerKind::kLidar)
    throw InputError(
        "a turning laser must be recorded first; use 'packmap simulate' and 'packmap run'");
  for (const Time stamp : stamps_of(lidar, from_seconds(kSimulatedLidarSweep), range))
    visit(cloud_at(lidar, stamp));
}

std::vector<RayCaster::Hit> Simulation::cast_sweep(size_t scanner,
                                                   std::span<const LidarPoint> beams,
                                                   Time stamp) const {
  constexpr double kSecondsPerPose = 0.001;
  const Scanner& sensor = rig_.scanners[scanner];
  const double start = to_seconds(stamp - kEpoch);
  const auto pose_at = [&](double delay) {
    return gait_.world_from_body(start + beam_delay(sensor, stamp, delay / sweep_of(sensor))) *
           body_from_sensor_at(sensor, stamp);
  };
  const Scene::Snapshot snapshot(scene_, start, gait_.lift_floor(start));
  std::vector<RayCaster::Hit> hits;
  hits.reserve(beams.size());
  double reached = 0;
  Pose from;
  Pose to = pose_at(0);
  for (const LidarPoint& beam : beams) {
    while (beam.delay >= reached) from = std::exchange(to, pose_at(reached += kSecondsPerPose));
    const double ratio = 1 + (beam.delay - reached) / kSecondsPerPose;
    const Vector3d local = beam.position.cast<double>();
    hits.push_back(snapshot.cast(
        (1 - ratio) * from.translation + ratio * to.translation,
        ((1 - ratio) * (from.rotation * local) + ratio * (to.rotation * local)).normalized()));
  }
  return hits;
}

LidarScan Simulation::cloud_at(size_t lidar, Time stamp) const {
  const Scanner& scanner = rig_.scanners[lidar];
  Random random(seed_, static_cast<uint64_t>(stamp.time_since_epoch().count()) + lidar);
  const std::vector<LidarPoint> beams = lidar_beams(lidar_pattern_, to_seconds(stamp - kEpoch));
  const std::vector<RayCaster::Hit> hits = cast_sweep(lidar, beams, stamp);
  LidarScan cloud{stamp, {}};
  for (size_t i = 0; i < beams.size(); ++i) {
    const double range = hits[i].range + random.normal(scanner.range_noise);
    if (range < 0.3 || range > kLidarReach) continue;
    LidarPoint& point = cloud.points.emplace_back(beams[i]);
    point.position *= static_cast<float>((range - scanner.range_offset) / scanner.range_scale);
    point.intensity = static_cast<float>(100 * hits[i].incidence_cosine);
  }
  return cloud;
}

LaserScan Simulation::scan_at(size_t laser, Time stamp) const {
  const Scanner& scanner = rig_.scanners[laser];
  Random random(seed_, static_cast<uint64_t>(stamp.time_since_epoch().count()) + laser);
  LaserScan scan{stamp, radians(-135), radians(0.25), kSweepSeconds / (kBeams - 1), {}, {}};
  std::vector<LidarPoint> beams(kBeams);
  for (size_t beam = 0; beam < kBeams; ++beam) {
    const double delay = scan.time_step * static_cast<double>(beam);
    Vector3d direction = true_direction(scanner, scan.angle(beam));
    if (scanner.kind == ScannerKind::kTurningLaser)
      direction =
          exp_rotation(swing_angle(to_seconds(stamp - kEpoch) + delay) * scanner.turning_axis) *
          direction;
    beams[beam] = {direction.cast<float>(), 0, static_cast<float>(delay)};
  }
  const std::vector<RayCaster::Hit> hits = cast_sweep(laser, beams, stamp);
  for (size_t beam = 0; beam < kBeams; ++beam) {
    double range = hits[beam].range;
    const double edge = beam > 0 ? hits[beam - 1].range - range : 0;
    if (std::abs(edge) > 0.3 && std::abs(edge) < 2 && random.uniform() < 0.25)
      range += edge * random.uniform();
    const double reported =
        (range + random.normal(scanner.range_noise) - scanner.range_offset) / scanner.range_scale;
    const bool returns = reported > 0.1 && reported < kLaserReach - 0.1;
    scan.ranges.push_back(returns ? static_cast<float>(std::round(1000 * reported) / 1000) : 0);
    scan.intensities.push_back(returns ? static_cast<float>(std::round(
                                             4000 * hits[beam].incidence_cosine / (1 + range / 5)))
                                       : 0);
  }
  return scan;
}

}  // namespace packmap
