#include "simulation/gait.h"

namespace packmap {
namespace {

constexpr double kStationStep = 0.4;
constexpr double kPackHeight = 1.4;
constexpr double kStepsPerSecond = 1.75;
constexpr double kTurnPerStation = 0.5;
constexpr double kExerciseSeconds = 3;
constexpr double kStairPace = 0.6;

/// One swing to each side within the exercise's time, starting and ending at rest.
double exercise(double seconds) {
  const double ratio = seconds / kExerciseSeconds;
  if (ratio <= 0 || ratio >= 1) return 0;
  return 1.5 * square(std::sin(kPi * ratio)) * std::sin(2 * kPi * ratio);
}

}  // namespace

Gait::Gait(const Route& route, Random random)
    : gesture_(route.gesture),
      warm_up_start_(route.stand_s),
      warm_up_seconds_(route.warm_up ? 3 * kExerciseSeconds * route.warm_up_rounds : 0) {
  for (double& phase : phases_.reshaped()) phase = random.uniform(0, 2 * kPi);
  plan(route);
}

void Gait::plan(const Route& route) {
  const auto heading_of = [](const Vector3d& leg) { return std::atan2(leg.y(), leg.x()); };
  Station now;
  now << route.waypoints[0], heading_of(route.waypoints[1] - route.waypoints[0]), 0;
  const double wait = route.stand_s + warm_up_seconds_;
  if (wait > 0) stations_.assign(static_cast<size_t>(wait / kStationStep) + 3, now);
  for (const Vector3d& goal : route.waypoints) {
    if (&goal != route.waypoints.data() && goal == *(&goal - 1) && route.stop_s > 0) {
      now[4] = 0;
      stations_.insert(stations_.end(), static_cast<size_t>(route.stop_s / kStationStep) + 3, now);
    }
    if ((goal - now.head<3>()).head<2>().norm() < 1e-6 && std::abs(goal.z() - now.z()) > 1e-6)
      ride_lift(now, goal.z());
    for (Vector3d leg = goal - now.head<3>(); leg.norm() > 1e-6; leg = goal - now.head<3>()) {
      const double turn = std::remainder(heading_of(leg) - now[3], 2 * kPi);
      now[3] += std::clamp(turn, -kTurnPerStation, kTurnPerStation);
      // A walker slows for stairs, and turns about on the spot.
      const double pace = std::abs(turn) > 1.7                   ? 0
                          : std::abs(leg.z()) > 0.1 * leg.norm() ? kStairPace
                                                                 : 1;
      now[4] = pace * route.speed;
      now.head<3>() += leg.normalized() * std::min(leg.norm(), now[4] * kStationStep);
      stations_.push_back(now);
    }
  }
  now[4] = 0;
  stations_.insert(stations_.end(), 8, now);
}

void Gait::ride_lift(Station& now, double height) {
  constexpr size_t kWaitingStations = 8;
  constexpr double kMeanLiftSpeed = 0.6;
  now[4] = 0;
  stations_.insert(stations_.end(), kWaitingStations, now);
  const double begin = seconds();
  const double from = now.z();
  const auto steps = static_cast<int>(std::abs(height - from) / kMeanLiftSpeed / kStationStep) + 1;
  for (int step = 1; step <= steps; ++step) {
    now.z() = std::lerp(from, height, 0.5 - 0.5 * std::cos(kPi * step / steps));
    stations_.push_back(now);
  }
  stations_.insert(stations_.end(), kWaitingStations, now);
  lift_rides_.emplace_back(begin, seconds());
}

std::optional<Vector3d> Gait::lift_floor(double seconds) const {
  const auto covers = [&](const Vector2d& ride) { return ride[0] < seconds && seconds < ride[1]; };
  return std::ranges::any_of(lift_rides_, covers)
             ? std::optional<Vector3d>(station_at(seconds).head<3>())
             : std::nullopt;
}

double Gait::seconds() const { return kStationStep * static_cast<double>(stations_.size() - 3); }

/// The stations are the control points of a cubic B-spline, so the acceleration is continuous.
Gait::Station Gait::station_at(double seconds) const {
  const double location = seconds / kStationStep;
  const auto first =
      static_cast<size_t>(std::clamp(location, 0.0, static_cast<double>(stations_.size() - 4)));
  const double u = location - static_cast<double>(first);
  const double v = 1 - u;
  return (v * v * v * stations_[first] + (4 - 3 * u * u * (1 + v)) * stations_[first + 1] +
          (4 - 3 * v * v * (1 + u)) * stations_[first + 2] + u * u * u * stations_[first + 3]) /
         6;
}

/// A slow, irregular signal of about unit size.
double Gait::wander(int channel, double seconds) const {
  const Eigen::Array3d rates = Eigen::Array3d(0.37, 0.83, 1.51) * (1 + 0.07 * channel);
  return 0.8 * (rates * seconds + phases_.col(channel).array()).sin().sum();
}

Pose Gait::world_from_body(double seconds) const {
  const Station station = station_at(seconds);
  const double pace = station[4];
  const double step = 2 * kPi * kStepsPerSecond * seconds + 0.8 * wander(0, seconds);
  const double stride = step / 2;
  Vector3d angles_deg(2.5 * std::sin(stride) + 0.8 * wander(1, seconds),
                      3 + 1.5 * std::sin(step + 1) + wander(2, seconds),
                      3 * std::cos(stride) + 1.5 * wander(3, seconds));
  Vector3d offset(0, 0.02 * std::sin(stride), 0.02 * std::sin(step) + 0.002 * std::sin(2 * step));
  angles_deg = pace * angles_deg + 0.1 * Vector3d(wander(4, seconds), wander(5, seconds), 0);
  offset = pace * offset + 0.001 * Vector3d(wander(6, seconds), wander(7, seconds), 0);
  if (seconds < warm_up_start_ + warm_up_seconds_) {
    const double since = std::fmod(std::max(seconds - warm_up_start_, 0.0), 3 * kExerciseSeconds);
    const Vector3d swing(exercise(since - 2 * kExerciseSeconds), exercise(since - kExerciseSeconds),
                         exercise(since));
    angles_deg += swing.cwiseProduct(Vector3d(20, 25, 45));
    offset += 0.15 * Vector3d(swing.y(), -swing.x(), 0);
  }
  const Quaterniond facing = exp_rotation(station[3] * Vector3d::UnitZ());
  const Pose pose{facing * from_rpy(radians(1) * angles_deg),
                  station.head<3>() + kPackHeight * Vector3d::UnitZ() + facing * offset};
  return gesture_ ? pose * gesture_(seconds) : pose;
}

}  // namespace packmap
