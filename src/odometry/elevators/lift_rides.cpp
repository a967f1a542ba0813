#include "odometry/elevators/lift_rides.h"

#include "common/base/statistics.h"
#include "common/geometry/pieces.h"

namespace packmap {
namespace {

constexpr Duration kRideStep = std::chrono::milliseconds(20);
constexpr Duration kRideSmoothing = std::chrono::milliseconds(60);
constexpr double kStillRideRatio = 0.5;

double mean_force(std::span<const ImuSample> imu, Time time, Duration reach) {
  const std::span<const ImuSample> near = samples_within(imu, {time - reach, time + reach});
  double sum = 0;
  for (const ImuSample& sample : near) sum += sample.accel.norm();
  return near.empty() ? kGravity : sum / static_cast<double>(near.size());
}

/// The longest part of a range in which the body takes no steps.
TimeRange stillest_part(TimeRange range, std::span<const ImuSample> imu,
                        const ElevatorOptions& options) {
  constexpr Duration kHalfStride = std::chrono::milliseconds(280);
  TimeRange longest{range.begin, range.begin};
  Time since = range.begin;
  double shake = options.max_shake;
  for (Time time = range.begin; time < range.end; time += kRideStep) {
    shake = std::lerp(
        shake, std::abs(mean_force(imu, time, kRideSmoothing) - mean_force(imu, time, kHalfStride)),
        0.04);
    if (shake > options.max_shake) since = time;
    if (time - since > longest.end - longest.begin) longest = {since, time};
  }
  return longest;
}

}  // namespace

LiftRides::LiftRides(std::span<const StoreyVisit> visits, std::span<const ImuSample> imu,
                     const ElevatorOptions& options)
    : options_(options) {
  for (size_t i = 1; i < visits.size(); ++i) {
    if (visits[i].storey == visits[i - 1].storey) continue;
    changes_.push_back({{visits[i - 1].range.end, visits[i].range.begin},
                        visits[i].height - visits[i - 1].height});
    if (!imu.empty()) feel(changes_.back(), imu);
  }
}

void LiftRides::feel(Change& change, std::span<const ImuSample> imu) const {
  const Duration margin = std::chrono::seconds(2);
  const TimeRange still =
      stillest_part({change.range.begin - margin, change.range.end + margin}, imu, options_);
  if (still.seconds() < kStillRideRatio * change.range.seconds()) return;
  std::vector<double> forces;
  for (Time time = still.begin; time <= still.end; time += kRideStep)
    forces.push_back(mean_force(imu, time, kRideSmoothing));
  // It starts and ends at rest, so the mean is gravity and the IMU's bias.
  const double at_rest = mean_of(forces);
  std::vector<double> heights{0};
  double speed = 0;
  for (double& force : forces) {
    force -= at_rest;
    speed += force * to_seconds(kRideStep);
    heights.push_back(heights.back() + speed * to_seconds(kRideStep));
  }
  heights.pop_back();
  if (std::abs(heights.back() - change.rise) <
      options_.rise_tolerance + 0.1 * std::abs(change.rise))
    change = {still, heights.back(), forces, heights};
}

double LiftRides::Change::value_at(const std::vector<double>& values, Time time) const {
  const double location = std::clamp(to_seconds(time - range.begin) / range.seconds(), 0.0, 1.0) *
                          static_cast<double>(values.size() - 1);
  const size_t before = std::min(static_cast<size_t>(location), values.size() - 2);
  return std::lerp(values[before], values[before + 1], location - static_cast<double>(before));
}

std::vector<ImuSample> LiftRides::as_if_still(std::vector<ImuSample> imu) const {
  for (const Change& change : changes_) {
    for (ImuSample& sample : imu) {
      if (!change.accelerations.empty() && change.range.contains(sample.time))
        sample.accel -=
            change.value_at(change.accelerations, sample.time) * sample.accel.normalized();
    }
  }
  return imu;
}

LiftRides::Lifted LiftRides::lift(const Odometry& odometry) const {
  const Trajectory& path = odometry.trajectory;
  Lifted lifted{path};
  for (const Change& change : changes_) {
    if (meets_a_break(odometry.breaks, change.range)) continue;
    const Vector3d moved =
        path.at(change.range.end).translation - path.at(change.range.begin).translation;
    // Nobody walks on through a ride. If the floor stayed level too, a door or a fan changed the
    // pressure.
    if (!odometry.assumed_level_floor &&
        moved.head<2>().norm() > options_.min_walking_speed * change.range.seconds())
      continue;
    const double missed = change.rise - moved.z();
    if (std::abs(missed) < std::max(options_.min_missed_rise, std::abs(change.rise) / 2)) continue;
    const std::vector<double> heights =
        change.heights.empty() ? std::vector<double>{0, change.rise} : change.heights;
    Trajectory raised;
    for (const auto& [time, pose] : lifted.path.poses())
      raised.append(time, Pose{.translation = missed / change.rise *
                                              change.value_at(heights, time) * Vector3d::UnitZ()} *
                              pose);
    lifted.path = std::move(raised);
    lifted.rides.push_back(change.range);
  }
  return lifted;
}

std::vector<LiftRides::Ride> LiftRides::add_rides(Odometry& odometry, SegmentLog& scans) const {
  Lifted lifted = lift(odometry);
  odometry.trajectory = std::move(lifted.path);
  std::vector<Ride> rides;
  for (const TimeRange ride : lifted.rides) {
    std::erase_if(scans, [&](const ScanSegments& scan) { return ride.contains(scan.stamp); });
    const double rise = (odometry.trajectory.at(ride.end).translation -
                         odometry.trajectory.at(ride.begin).translation)
                            .z();
    for (TimedCovariance& entry : odometry.covariances)
      entry.covariance(5, 5) +=
          square(options_.relative_rise_sigma * rise) *
          std::clamp(to_seconds(entry.time - ride.begin) / ride.seconds(), 0.0, 1.0);
    rides.push_back({ride, rise});
  }
  return rides;
}

}  // namespace packmap
