#include "io/intake/silences.h"

#include "common/base/statistics.h"
#include "common/geometry/pieces.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

constexpr int kPeriodsInAPause = 10;
constexpr Duration kSightStep = std::chrono::milliseconds(400);
constexpr ptrdiff_t kMinSights = 10;

bool sees(const LaserScan& scan, const PauseOptions& options) {
  return std::ranges::count_if(
             scan.ranges, [&](float range) { return range > options.min_range; }) >= kMinSights;
}

bool sees(const LidarScan& cloud, const PauseOptions& options) {
  ptrdiff_t count = 0;
  return std::ranges::any_of(cloud.points, [&](const LidarPoint& point) {
    return point.position.norm() > options.min_range && ++count >= kMinSights;
  });
}

bool sees(const Image& /*depths*/, const PauseOptions& /*options*/) { return true; }

/// A few moments of each second at which the scanner saw something, and those about each pause.
template <class Scan>
void add_sights(const LogStream& stream, std::vector<Time>& sights, const PauseOptions& options) {
  const std::span<const IndexEntry> entries = stream.entries();
  Time due = Time::min();
  for (size_t i = 0; i < entries.size(); ++i) {
    const Time time = entries[i].time;
    if (time < due && i + 1 < entries.size() && entries[i + 1].time < time + kSightStep) continue;
    stream.read<Scan>({time, time}, [&](const Scan& scan) {
      if (!sees(scan, options)) return;
      sights.push_back(time);
      due = time + kSightStep;
    });
  }
}

std::vector<Time> sights_of(const Log& log, const Rig& rig, const FrameLog& frames,
                            const PauseOptions& options) {
  std::vector<Time> sights;
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    const SensorKind kind = sensor_kind(rig.scanners[i]);
    if (kind == SensorKind::kLaser) add_sights<LaserScan>(log.scanner(i), sights, options);
    if (kind == SensorKind::kLidar) add_sights<LidarScan>(log.scanner(i), sights, options);
    if (kind == SensorKind::kCamera) add_sights<Image>(log.scanner(i), sights, options);
  }
  for (const Frame& frame : frames) {
    if (std::ssize(frame.features) >= kMinSights) sights.push_back(frame.stamp);
  }
  std::ranges::sort(sights);
  return sights;
}

Duration longest_silence(const LogStream& stream, TimeRange range) {
  Duration longest{};
  Time last = range.begin;
  for (const IndexEntry& entry : stream.entries(range))
    longest = std::max(longest, entry.time - std::exchange(last, entry.time));
  return std::max(longest, range.end - last);
}

/// Wheels lead across a gap if it is short, if they recorded throughout, or if they show the robot
/// to have stood. In a longer pause their count may have been reset, or the robot carried.
bool wheels_bridge(TimeRange gap, const Log& log, const Rig& rig, const PauseOptions& options) {
  if (!rig.odometer_topic || rig.scanners.size() != 1 || rig.scanners[0].is_3d()) return false;
  const LogStream& wheels = log.stream(*rig.odometer_topic, SensorKind::kOdometer);
  if (longest_silence(wheels, gap) < options.max_wheel_silence) return true;
  std::vector<Pose> poses;
  wheels.read<WheelOdometry>(
      {gap.begin - kSightStep, gap.end + kSightStep},
      [&](const WheelOdometry& one) { poses.push_back(one.odometry_from_body); });
  if (poses.size() < 2) return false;
  const Vector6d way = local_coordinates(poses.front(), poses.back());
  return way.head<3>().norm() < options.max_bridged_rotation &&
         way.tail<3>().norm() < options.max_bridged_way;
}

Duration usual_step(const LogStream& stream) {
  const std::span<const IndexEntry> entries = stream.entries();
  std::vector<Duration> steps;
  for (size_t i = 1; i < entries.size(); ++i)
    steps.push_back(entries[i].time - entries[i - 1].time);
  return median(steps);
}

/// Whether nothing tells how the body moved between two sights.
bool is_break(TimeRange gap, const Log& log, const Rig& rig, const PauseOptions& options) {
  const Duration length = gap.end - gap.begin;
  if (length < kShortestBreak || wheels_bridge(gap, log, rig, options)) return false;
  if (rig.imu)
    return length > options.max_blindness ||
           longest_silence(log.stream(rig.imu->topic, SensorKind::kImu), gap) >= kShortestBreak;
  return length > std::max(2 * kShortestBreak, kPeriodsInAPause * usual_step(log.scanner(0)));
}

}  // namespace

std::vector<TimeRange> find_pieces(const Log& log, const Rig& rig, const FrameLog& frames,
                                   const PauseOptions& options) {
  const TimeRange whole = log.scan_span();
  if (rig.scanners.empty() && !rig.imu) return {whole};
  const std::vector<Time> sights = sights_of(log, rig, frames, options);
  std::vector<TimeRange> breaks;
  for (size_t i = 1; i < sights.size(); ++i) {
    const TimeRange gap{sights[i - 1], sights[i]};
    if (is_break(gap, log, rig, options)) breaks.push_back(gap);
  }
  std::vector<TimeRange> pieces = pieces_of(whole, breaks);
  const TimeRange longest = std::ranges::max(pieces, {}, &TimeRange::seconds);
  std::erase_if(pieces,
                [&](TimeRange piece) { return piece.end - piece.begin < options.min_piece; });
  return pieces.empty() ? std::vector{longest} : pieces;
}

}  // namespace packmap
