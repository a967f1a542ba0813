#include "mapping/scan_projection.h"
#include "core/rig_change.h"

namespace packmap {
namespace {

constexpr Duration kTrajectorySlack = std::chrono::milliseconds(30);
constexpr double kLeastEdgeDepth = 0.15;

}  // namespace

bool is_mixed_return(std::span<const float> ranges, size_t beam, double noise) {
  if (beam < 2 || beam + 2 >= ranges.size()) return false;
  const double range = ranges[beam];
  const double before = ranges[beam - 1];
  const double after = ranges[beam + 1];
  if (std::abs(after - before) < kLeastEdgeDepth || (range - before) * (after - range) <= 0 ||
      before == 0 || after == 0) {
    return false;
  }
  // Along a straight surface, the inverse of the range changes almost evenly from beam to beam.
  const auto continues = [&](double next, double next_but_one) {
    if (std::abs(range - next) < 4 * noise) return true;
    const double inverse = next_but_one > 0 ? 2 / next - 1 / next_but_one : 0;
    return std::abs(range * inverse - 1) * range < 7 * noise;
  };
  return !continues(before, ranges[beam - 2]) && !continues(after, ranges[beam + 2]);
}

Time ScanProjector::time_of(const LaserScan& scan, double beam) const {
  return scan.time + from_seconds(beam_delay(survey_.rig.scanners[laser_],
                                             beam * survey_.scans.phase_step(laser_, scan)));
}

Pose ScanProjector::world_from_laser(const LaserScan& scan, double beam) const {
  return survey_.trajectory.at(time_of(scan, beam)) *
         body_from_sensor_at(survey_.rig.scanners[laser_], scan.time);
}

bool Survey::covers(TimeRange sweep) const {
  const TimeRange path = trajectory.span();
  return sweep.begin >= path.begin - kTrajectorySlack && sweep.end <= path.end + kTrajectorySlack;
}

std::span<const ProjectedReturn> ScanProjector::project(const LaserScan& scan) {
  returns_.clear();
  const size_t count = scan.ranges.size();
  const Time start = time_of(scan, 0);
  const Time end = time_of(scan, static_cast<double>(count));
  if (!survey_.covers({start, end})) return {};

  const Scanner& laser = survey_.rig.scanners[laser_];
  const std::vector<Vector2d>& directions = directions_.of(scan, laser.angle_scale);
  const Vector3d body = survey_.trajectory.at(start).translation;
  const auto pieces = static_cast<size_t>(std::abs(to_seconds(end - start)) / kSecondsPerPiece) + 1;
  const size_t piece_beams = count / pieces + 1;
  // Takes (x, y, 1) in the scan's plane to the world.
  const auto plane_at = [&](size_t beam) {
    const Pose pose = world_from_laser(scan, static_cast<double>(beam));
    Matrix3d matrix = pose.rotation.toRotationMatrix();
    matrix.col(2) = pose.translation;
    return matrix;
  };
  Matrix3d next = plane_at(0);
  for (size_t first = 0, beam = 0; first < count; first += piece_beams) {
    const Matrix3d from = std::exchange(next, plane_at(first + piece_beams));
    const Matrix3d per_beam = (next - from) / static_cast<double>(piece_beams);
    for (; beam < std::min(first + piece_beams, count); beam += filter_.laser_stride) {
      const double range = true_range(laser, scan.ranges[beam]);
      if (scan.ranges[beam] == 0 || range < filter_.min_range || range > filter_.max_range ||
          is_mixed_return(scan.ranges, beam, laser.range_noise)) {
        continue;
      }
      const Vector3d position = (from + static_cast<double>(beam - first) * per_beam) *
                                (range * directions[beam]).homogeneous();
      if (filter_.is_operator(position - body)) continue;
      const Duration delay =
          (end - start) * static_cast<int64_t>(beam) / static_cast<int64_t>(count);
      returns_.push_back(
          {position, start + delay, scan.intensities.empty() ? 0 : scan.intensities[beam]});
    }
  }
  return returns_;
}

}  // namespace packmap
