#include "simulation/simulation.h"

#include "core/inertial.h"

namespace packmap {
namespace {

constexpr Time kEpoch{std::chrono::seconds(1'600'000'000)};
constexpr size_t kBeams = 1081;
constexpr double kSweepSeconds = 0.01875;
constexpr double kImuPeriod = 0.005;
constexpr double kPressurePeriod = 0.1;
constexpr double kPascalsPerMetre = 11.8;
// The lasers start after the IMU and stop before it.
constexpr double kLaserMargin = 0.1;

enum RandomStream : uint8_t { kRigStream, kGaitStream, kImuStream, kPressureStream };

Rig as_built(Rig rig, const ScannerSigmas& error, Random random) {
  for (size_t i = 0; i < rig.lasers.size(); ++i) {
    Scanner& laser = rig.lasers[i];
    if (laser.sweep_time == 0) laser.sweep_time = kSweepSeconds;
    ScannerVector unit;
    for (double& entry : unit) entry = random.normal();
    unit.head<3>().normalize();
    unit.segment<3>(3).normalize();
    unit.tail<5>() = unit.tail<5>().cwiseSign();
    // Without an IMU, the first laser's mounting and clock define the body's.
    if (!rig.imu && i == 0) unit.head<scanner_index::kTimeOffset + 1>().setZero();
    apply_step(laser, unit.cwiseProduct(error.vector()));
  }
  return rig;
}

}  // namespace

Simulation::Simulation(const Dataset& dataset, const Rig& nominal, uint64_t seed, double seconds)
    : seed_(seed),
      rig_(as_built(nominal, dataset.rig_error, Random(seed, kRigStream))),
      gait_(dataset.route, Random(seed, kGaitStream)),
      seconds_(seconds > 0 ? std::min(seconds, gait_.seconds()) : gait_.seconds()),
      building_(dataset.building) {
  for (const Mover& mover : dataset.movers)
    movers_.push_back({RayCaster(mover.mesh), mover.world_from_mesh});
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
  const double root_period = std::sqrt(kImuPeriod);
  std::vector<ImuSample> samples;
  for (int i = 0; i * kImuPeriod <= seconds_; ++i) {
    constexpr double kStep = 1e-3;
    const double t = i * kImuPeriod;
    const Pose before = gait_.world_from_body(t - kStep);
    const Pose now = gait_.world_from_body(t);
    const Pose after = gait_.world_from_body(t + kStep);
    const Vector3d rate = log_rotation(before.rotation.conjugate() * after.rotation) / (2 * kStep);
    const Vector3d acceleration =
        (before.translation - 2 * now.translation + after.translation) / square(kStep);
    const Vector3d force = now.rotation.conjugate() * (acceleration + kGravity * Vector3d::UnitZ());
    gyro_bias += random.normal_vector(imu.gyro_bias_walk * root_period);
    accel_bias += random.normal_vector(imu.accel_bias_walk * root_period);
    samples.push_back(
        {kEpoch + from_seconds(t),
         imu.gyro_matrix * rate + gyro_bias + random.normal_vector(imu.gyro_noise / root_period),
         imu.accel_matrix * force + accel_bias +
             random.normal_vector(imu.accel_noise / root_period)});
  }
  return samples;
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

TimeRange Simulation::scan_span() const {
  return {kEpoch + from_seconds(kLaserMargin), kEpoch + from_seconds(seconds_ - kLaserMargin)};
}

double Simulation::stated_sweep(size_t /*laser*/) const { return kSweepSeconds; }

void Simulation::read_scans(size_t laser, TimeRange range, const Visitor& visit) const {
  // No two lasers turn at quite the same rate, or start together.
  const auto number = static_cast<int64_t>(laser);
  const Duration period = std::chrono::microseconds(25'000 + 17 * number);
  const Time first = scan_span().begin + std::chrono::milliseconds(7 * number);
  const Time last = std::min(range.end, scan_span().end);
  for (Time stamp = first + (std::max(range.begin, first) - first) / period * period; stamp <= last;
       stamp += period) {
    if (range.contains(stamp)) visit(scan_at(laser, stamp));
  }
}

std::vector<RayCaster::Hit> Simulation::cast_sweep(const Scanner& laser, const LaserScan& scan,
                                                   double start) const {
  constexpr size_t kBeamsPerPose = 60;
  const auto pose_at = [&](size_t beam) {
    return gait_.world_from_body(start +
                                 beam_delay(laser, static_cast<double>(beam) / (kBeams - 1))) *
           laser.body_from_sensor;
  };
  std::vector<Pose> mesh_from_world;
  mesh_from_world.reserve(movers_.size());
  for (const MoverShape& mover : movers_)
    mesh_from_world.push_back(mover.world_from_mesh(start).inverse());

  std::vector<RayCaster::Hit> hits(kBeams);
  Pose from;
  Pose to = pose_at(0);
  for (size_t beam = 0; beam < kBeams; ++beam) {
    if (beam % kBeamsPerPose == 0) from = std::exchange(to, pose_at(beam + kBeamsPerPose));
    const double share = static_cast<double>(beam % kBeamsPerPose) / kBeamsPerPose;
    const Vector3d local = true_direction(laser, scan.angle(beam));
    const Vector3d origin = (1 - share) * from.translation + share * to.translation;
    const Vector3d direction =
        ((1 - share) * (from.rotation * local) + share * (to.rotation * local)).normalized();
    hits[beam] = building_.cast(origin, direction);
    for (size_t i = 0; i < movers_.size(); ++i) {
      const auto hit = movers_[i].shape.cast(mesh_from_world[i] * origin,
                                             mesh_from_world[i].rotation * direction);
      if (hit.range < hits[beam].range) hits[beam] = hit;
    }
  }
  return hits;
}

LaserScan Simulation::scan_at(size_t laser, Time stamp) const {
  const Scanner& scanner = rig_.lasers[laser];
  Random random(seed_, static_cast<uint64_t>(stamp.time_since_epoch().count()) + laser);
  LaserScan scan{stamp, radians(-135), radians(0.25), kSweepSeconds / (kBeams - 1), {}, {}};
  const std::vector<RayCaster::Hit> hits = cast_sweep(scanner, scan, to_seconds(stamp - kEpoch));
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
