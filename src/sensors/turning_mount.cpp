#include "sensors/turning_mount.h"

#include <algorithm>

namespace packmap {
namespace {

constexpr double kQuickestHalfTurn = 0.1;
constexpr double kSlowestHalfTurn = 2;

}  // namespace

TurningMount::TurningMount(std::vector<MountAngle> angles, Vector3d axis)
    : angles_(std::move(angles)), axis_(std::move(axis)) {
  double turned = 1e-9;
  for (size_t i = 1; i < angles_.size(); ++i) {
    const double step = std::remainder(angles_[i].angle - angles_[i - 1].angle, 2 * kPi);
    angles_[i].angle = angles_[i - 1].angle + step;
    turned += std::abs(step);
  }
  const double seconds = to_seconds(angles_.back().time - angles_.front().time);
  sweep_seconds_ = std::clamp(kPi * seconds / turned, kQuickestHalfTurn, kSlowestHalfTurn);
}

double TurningMount::angle_at(Time time) const {
  const auto after = std::ranges::upper_bound(angles_, time, {}, &MountAngle::time);
  if (after == angles_.begin()) return after->angle;
  const MountAngle& before = *std::prev(after);
  if (after == angles_.end()) return before.angle;
  return std::lerp(before.angle, after->angle,
                   to_seconds(time - before.time) / to_seconds(after->time - before.time));
}

LidarScan TurningMount::assemble(Time stamp, std::span<const LaserScan> scans) const {
  LidarScan cloud{stamp, {}};
  for (const LaserScan& scan : scans) {
    if (scan.time < angles_.front().time || scan.time > angles_.back().time) continue;
    for (size_t beam = 0; beam < scan.ranges.size(); ++beam) {
      if (scan.ranges[beam] == 0) continue;
      const Time time = scan.time + from_seconds(scan.time_step * static_cast<double>(beam));
      const Vector3d direction(std::cos(scan.angle(beam)), std::sin(scan.angle(beam)), 0);
      const Vector3d turned = Eigen::AngleAxisd(angle_at(time), axis_) * direction;
      cloud.points.push_back({scan.ranges[beam] * turned.cast<float>(),
                              scan.intensities.empty() ? 0 : scan.intensities[beam],
                              static_cast<float>(to_seconds(time - stamp))});
    }
  }
  return cloud;
}

}  // namespace packmap
