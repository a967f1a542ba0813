#include "sensors/deskew/sweep_motion.h"
#include "common/base/parallel.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

constexpr double kSweepKnotSeconds = 0.01;
constexpr Duration kRateBaseline = std::chrono::milliseconds(4);

}  // namespace

SweepMotion::SweepMotion(const Sweep& sweep, Scanner lidar,
                         const std::function<Pose(Time)>& world_from_body)
    : lidar_(std::move(lidar)) {
  lidar_.body_from_sensor = body_from_sensor_at(lidar_, sweep.stamp);
  const int steps = 2 * (static_cast<int>(std::abs(lidar_.sweep_time) / kSweepKnotSeconds / 2) + 1);
  const double per_second = 1 / to_seconds(kRateBaseline);
  knots_.reserve(steps + 1);
  for (int i = 0; i <= steps; ++i) {
    const Time time =
        sweep.stamp + from_seconds(beam_delay(lidar_, sweep.stamp, static_cast<double>(i) / steps));
    const Pose before = world_from_body(time - kRateBaseline / 2);
    const Pose after = world_from_body(time + kRateBaseline / 2);
    knots_.push_back({interpolate(before, after, 0.5),
                      per_second * (after.translation - before.translation),
                      per_second * log_rotation(after.rotation * before.rotation.conjugate())});
  }
}

SweepMotion::SweepMotion(const Sweep& sweep, const Scanner& lidar, const Trajectory& path)
    : SweepMotion(sweep, lidar, [&](Time time) { return path.at(time); }) {}

SweepMotion::SweepMotion(const Sweep& sweep, const Scanner& lidar, const InertialState& state,
                         const ImuSeries& readings)
    : SweepMotion(sweep, lidar, [&, last = state](Time time) mutable {
        last = integrated(last, readings, time);
        return last.world_from_body;
      }) {}

SweepMotion SweepMotion::moved(const Pose& new_from_old) const {
  SweepMotion other = *this;
  for (BodyMotion& knot : other.knots_) {
    knot = {new_from_old * knot.world_from_body, new_from_old.rotation * knot.velocity,
            new_from_old.rotation * knot.angular_velocity};
  }
  return other;
}

std::vector<DeskewedBeam> SweepMotion::deskew_all(std::span<const Beam> beams) const {
  if (beams.empty()) return {};
  std::vector<DeskewedBeam> deskewed(beams.size(), deskew(beams[0]));
  for_each_index(beams.size(), [&](size_t i) { deskewed[i] = deskew(beams[i]); });
  return deskewed;
}

[[gnu::flatten]] DeskewedBeam SweepMotion::deskew(const Beam& beam) const {
  const auto steps = static_cast<double>(knots_.size() - 1);
  const double nearest = static_cast<int>(std::clamp(beam.phase * steps + 0.5, 0.0, steps));
  const double seconds = (beam.phase - nearest / steps) * lidar_.sweep_time;
  return {lidar_, beam, knots_[static_cast<size_t>(nearest)].after(seconds)};
}

}  // namespace packmap
