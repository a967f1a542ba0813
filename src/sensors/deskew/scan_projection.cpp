#include "sensors/deskew/scan_projection.h"
#include "common/geometry/pieces.h"
#include "sensors/extrinsic_change.h"

#include <utility>

namespace packmap {
namespace {

constexpr Duration kTrajectorySlack = std::chrono::milliseconds(30);

constexpr int kStepsInABreak = 5;
constexpr float kLongestStride = 16;

}  // namespace

bool continues_neither_side(std::span<const float, 5> ranges, double noise) {
  const double range = ranges[2];
  if ((range - ranges[1]) * (ranges[3] - range) <= 0 || ranges[1] == 0 || ranges[3] == 0)
    return false;
  // Along a straight surface, the inverse of the range changes almost evenly from beam to beam.
  const auto continues = [&](double next, double next_but_one) {
    if (std::abs(range - next) < 4 * noise) return true;
    const double inverse = next_but_one > 0 ? 2 / next - 1 / next_but_one : 0;
    return std::abs(range * inverse - 1) * range < 7 * noise;
  };
  return !continues(ranges[1], ranges[0]) && !continues(ranges[3], ranges[4]);
}

Time ScanProjector::time_of(const LaserScan& scan, double beam) const {
  return scan.time + from_seconds(beam_delay(posed_.rig.scanners[laser_], scan.time,
                                             beam * posed_.scans.phase_step(laser_, scan)));
}

Pose ScanProjector::world_from_laser(const LaserScan& scan, double beam) const {
  return posed_.trajectory.at(time_of(scan, beam)) *
         body_from_sensor_at(posed_.rig.scanners[laser_], scan.time);
}

bool PosedScans::covers(TimeRange sweep) const {
  const TimeRange path = trajectory.span();
  if (sweep.begin < path.begin - kTrajectorySlack || sweep.end > path.end + kTrajectorySlack)
    return false;
  const std::vector<TimedPose>& poses = trajectory.poses();
  const auto after =
      std::ranges::lower_bound(poses, sweep.begin - kTrajectorySlack, {}, &TimedPose::time);
  if (after - poses.begin() < 2 || poses.end() - after < 2 ||
      after->time <= sweep.end + kTrajectorySlack)
    return true;
  // A trajectory that is sparse throughout has no break.
  const Duration gap = after->time - after[-1].time;
  return gap < kShortestBreak || gap < kStepsInABreak * std::max(after[-1].time - after[-2].time,
                                                                 after[1].time - after->time);
}

struct ScanProjector::BeamBlock {
  size_t first = 0;
  size_t end = 0;
  Eigen::Matrix4f at_first;
  Eigen::Matrix4f per_beam;
  Vector3d body;
  Time start;
  double nanoseconds_per_beam = 0;
};

size_t ScanProjector::project_block(const LaserScan& scan, const BeamBlock& block, size_t beam) {
  const Scanner& laser = posed_.rig.scanners[laser_];
  const std::span<const float> ranges = scan.ranges;
  const std::span<const Vector2d> directions = directions_.of(scan, laser.angle_scale);
  const auto beams_at_a_metre = static_cast<float>(filter_.min_spacing / std::abs(scan.angle_step));
  CloudPoint* next = returns_.data() + count_;
  for (size_t stride = 0; beam < block.end; beam += stride) {
    stride = filter_.laser_stride;
    const double range = true_range(laser, ranges[beam]);
    if (ranges[beam] == 0 || range < filter_.min_range || range > filter_.max_range ||
        is_mixed_return(ranges, beam, laser.range_noise))
      continue;
    const auto x = static_cast<float>(range * directions[beam].x());
    const auto y = static_cast<float>(range * directions[beam].y());
    const auto transformed = [&](const Eigen::Matrix4f& m) {
      return x * m.col(0) + y * m.col(1) + m.col(3);
    };
    const Eigen::Vector4f offset =
        transformed(block.at_first) +
        static_cast<float>(static_cast<int>(beam - block.first)) * transformed(block.per_beam);
    if (filter_.is_operator(offset)) continue;
    for (int axis = 0; axis < 3; ++axis) next->position[axis] = block.body[axis] + offset[axis];
    next->time =
        block.start +
        Duration(static_cast<int64_t>(block.nanoseconds_per_beam * static_cast<int>(beam)));
    (next++)->intensity = scan.intensities.empty() ? 0 : scan.intensities[beam];
    if (beams_at_a_metre > 0)
      stride = std::max(
          stride, static_cast<size_t>(std::min(beams_at_a_metre / ranges[beam], kLongestStride)));
  }
  count_ = static_cast<size_t>(next - returns_.data());
  return beam;
}

std::span<const CloudPoint> ScanProjector::project(const LaserScan& scan) {
  const size_t count = scan.ranges.size();
  const Time start = time_of(scan, 0);
  const Time end = time_of(scan, static_cast<double>(count));
  if (!posed_.covers({std::min(start, end), std::max(start, end)})) return {};
  returns_.resize(std::max(returns_.size(), count),
                  {.position = Vector3d::Zero(), .sensor = static_cast<uint8_t>(laser_)});
  count_ = 0;

  BeamBlock block{
      .body = posed_.trajectory.at(start).translation,
      .start = start,
      .nanoseconds_per_beam = 1e9 * to_seconds(end - start) / static_cast<double>(count)};
  const auto blocks = static_cast<size_t>(std::abs(to_seconds(end - start)) / kSecondsPerBlock) + 1;
  const size_t block_beams = count / blocks + 1;
  const auto pose_at = [&](size_t beam) {
    return about_body(world_from_laser(scan, static_cast<double>(beam)), block.body);
  };
  Eigen::Matrix4f next = pose_at(0);
  for (size_t beam = 0; block.first < count; block.first += block_beams) {
    block.end = std::min(block.first + block_beams, count);
    block.at_first = std::exchange(next, pose_at(block.first + block_beams));
    block.per_beam = (next - block.at_first) / static_cast<float>(block_beams);
    beam = project_block(scan, block, beam);
  }
  return std::span(returns_).first(count_);
}

}  // namespace packmap
