#include "io/intake/lidar_check.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

// Units lie a thousand apart, so only one makes a sweep shorter than this and longer than 2 ms.
constexpr double kLongestSweep = 2;
constexpr double kLongestRelativeTime = 10;
constexpr float kFarthestCentreInSpreads = 2;
constexpr double kMaxDisplacedRatio = 0.2;
constexpr double kMinOrderedRatio = 0.8;

void drop_invalid_points(RawCloud& cloud, Repairs& repairs) {
  size_t kept = 0;
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    const float squared_range = cloud.points[i].position.squaredNorm();
    const bool has_bad_time = !cloud.times.empty() && !(std::abs(cloud.times[i]) < 1e19);
    if (!std::isfinite(squared_range) || squared_range == 0 || has_bad_time) continue;
    if (!cloud.times.empty()) cloud.times[kept] = cloud.times[i];
    cloud.points[kept++] = cloud.points[i];
  }
  repairs.add(Repair::kTaggedNoise, cloud.dropped_points);
  repairs.add(Repair::kInvalidPoints, cloud.points.size() - kept);
  cloud.dropped_points += cloud.points.size() - kept;
  cloud.points.resize(kept);
  if (!cloud.times.empty()) cloud.times.resize(kept);
}

/// Returns the length of the sweep, or 0 if the times say nothing.
double apply_times(RawCloud& cloud, Repairs& repairs) {
  if (cloud.times.empty()) return 0;
  const auto [first, last] = std::ranges::minmax(cloud.times);
  double unit = 1;
  while ((last - first) * unit > kLongestSweep && unit > 2e-9) unit /= 1000;
  const double sweep = (last - first) * unit;
  const double start = first * unit;
  if (sweep == 0 || sweep > kLongestSweep) return 0;
  if (unit != 1) repairs.add(Repair::kPointTimeUnit);

  double from_stamp = start;
  if (std::abs(start) > kLongestRelativeTime ||
      std::abs(start - to_seconds(cloud.time.time_since_epoch())) < std::abs(start)) {
    repairs.add(Repair::kAbsolutePointTimes);
    from_stamp = start - to_seconds(cloud.time.time_since_epoch());
    // The points may be on the lidar's clock, and the stamp on the computer's.
    if (std::abs(from_stamp) > kLongestSweep) from_stamp = 0;
  }
  if (from_stamp < -0.75 * sweep) repairs.add(Repair::kStampedAtEnd);
  cloud.time += from_seconds(from_stamp);
  for (size_t i = 0; i < cloud.points.size(); ++i)
    cloud.points[i].delay = static_cast<float>((cloud.times[i] - first) * unit);
  return sweep;
}

/// A spinning lidar's points tell their time by their bearing, if they come in the order of the
/// spin: column by column, or ring after ring. Sets the delays in turns, and returns the largest.
double apply_bearings(RawCloud& cloud) {
  std::vector<double> turned{0};
  size_t forwards = 0;
  size_t backwards = 0;
  for (size_t i = 1; i < cloud.points.size(); ++i) {
    const Vector2d a = cloud.points[i - 1].position.head<2>().cast<double>();
    const Vector2d b = cloud.points[i].position.head<2>().cast<double>();
    turned.push_back(turned.back() +
                     std::atan2(a.x() * b.y() - a.y() * b.x(), a.dot(b)) / (2 * kPi));
  }
  // Within a column the bearing may wobble, so the order is judged over longer steps.
  const size_t stride = std::max<size_t>(turned.size() / 400, 1);
  for (size_t i = stride; i < turned.size(); i += stride)
    ++(turned[i] > turned[i - stride] ? forwards : backwards);
  if (ratio_of(std::max(forwards, backwards), forwards + backwards) < kMinOrderedRatio) return 0;
  const double sense = forwards > backwards ? 1 : -1;
  const bool is_ring_after_ring = sense * turned.back() > 1.5;
  double longest = 0;
  for (size_t i = 0; i < turned.size(); ++i) {
    const double turns = sense * turned[i];
    cloud.points[i].delay =
        static_cast<float>(is_ring_after_ring ? turns - std::floor(turns) : std::max(turns, 0.0));
    longest = std::max<double>(longest, cloud.points[i].delay);
  }
  return longest;
}

}  // namespace

/// A lidar's points crowd about it. So their middle lies no farther from the origin than a few
/// times their spread, even with a narrow view.
void LidarCheck::check_frame(const RawCloud& cloud) {
  std::array<std::vector<float>, 3> coordinates;
  for (size_t i = 0; i < cloud.points.size(); i += cloud.points.size() / 300 | 1) {
    for (int axis = 0; axis < 3; ++axis)
      coordinates[axis].push_back(cloud.points[i].position[axis]);
  }
  Vector3f centre;
  Vector3f spread;
  for (int axis = 0; axis < 3; ++axis) {
    centre[axis] = median(coordinates[axis]);
    spread[axis] = quantile(coordinates[axis], 0.9) - quantile(coordinates[axis], 0.1);
  }
  clouds_far_from_origin_ += centre.norm() > kFarthestCentreInSpreads * spread.norm() + 2 ? 1 : 0;
}

std::string LidarCheck::defect() const {
  if (clouds_ > 0 && filled_clouds_ == 0) return "all its clouds are empty";
  if (ratio_of(clouds_far_from_origin_, filled_clouds_) < kMaxDisplacedRatio) return "";
  return "its points lie far from their frame's origin, so they are not in the sensor's frame; "
         "record the driver's own topic, before any transform to a map or odometry frame";
}

void LidarCheck::clean(RawCloud& cloud, Repairs& repairs) {
  drop_invalid_points(cloud, repairs);
  ++clouds_;
  if (cloud.points.empty()) {
    repairs.add(Repair::kEmptyCloud);
    return;
  }
  ++filled_clouds_;
  flat_clouds_ += std::ranges::all_of(
                      cloud.points, [](const LidarPoint& point) { return point.position.z() == 0; })
                      ? 1
                      : 0;
  check_frame(cloud);
  if (const double sweep = apply_times(cloud, repairs); sweep > 0) {
    timed_sweeps_.push_back(sweep);
    return;
  }
  repairs.add(Repair::kMissingPointTimes);
  turns_.push_back(apply_bearings(cloud));
  for (LidarPoint& point : cloud.points) {
    if (!timed_sweeps_.empty()) point.delay *= static_cast<float>(timed_sweeps_.back());
  }
}

double LidarCheck::stated_sweep() const { return median(timed_sweeps_); }

void LidarCheck::conclude(Duration period, StreamInfo& info) const {
  if (info.kind != SensorKind::kLidar) return;
  if (timed_sweeps_.empty()) info.corrections.delay_scale = to_seconds(period);
  info.stated_sweep = timed_sweeps_.empty() ? median(turns_) * to_seconds(period) : stated_sweep();
}

}  // namespace packmap
