#include "io/intake/silences.h"

#include "common/base/statistics.h"
#include "common/geometry/pieces.h"
#include "io/log/log_records.h"

namespace packmap {
namespace {

using std::chrono::seconds;

// An IMU alone strays by about a metre in this time.
constexpr Duration kLongestBridgedBlindness = seconds(8);
// Scan matching finds its way from this far off.
constexpr double kLongestBridgedWay = 1;
constexpr double kMaxBridgedRotation = radians(40);
constexpr int kPeriodsInAPause = 10;
constexpr Duration kShortestPiece = seconds(5);
constexpr Duration kSightStep = std::chrono::milliseconds(400);
// A coat or a hand over a scanner lies nearer than this.
constexpr float kNearestSight = 0.5F;
constexpr ptrdiff_t kMinSights = 10;

bool sees(const LaserScan& scan) {
  return std::ranges::count_if(scan.ranges, [](float range) { return range > kNearestSight; }) >=
         kMinSights;
}

bool sees(const LidarScan& cloud) {
  ptrdiff_t count = 0;
  return std::ranges::any_of(cloud.points, [&](const LidarPoint& point) {
    return point.position.norm() > kNearestSight && ++count >= kMinSights;
  });
}

bool sees(const Image& /*depths*/) { return true; }

/// A few moments of each second at which the scanner saw something, and those about each pause.
template <class Scan>
void add_sights(const LogStream& stream, std::vector<Time>& sights) {
  const std::span<const IndexEntry> entries = stream.entries();
  Time due = Time::min();
  for (size_t i = 0; i < entries.size(); ++i) {
    const Time time = entries[i].time;
    if (time < due && i + 1 < entries.size() && entries[i + 1].time < time + kSightStep) continue;
    stream.read<Scan>({time, time}, [&](const Scan& scan) {
      if (!sees(scan)) return;
      sights.push_back(time);
      due = time + kSightStep;
    });
  }
}

std::vector<Time> sights_of(const Log& log, const Rig& rig, const FrameLog& frames) {
  std::vector<Time> sights;
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    const SensorKind kind = sensor_kind(rig.scanners[i]);
    if (kind == SensorKind::kLaser) add_sights<LaserScan>(log.scanner(i), sights);
    if (kind == SensorKind::kLidar) add_sights<LidarScan>(log.scanner(i), sights);
    if (kind == SensorKind::kCamera) add_sights<Image>(log.scanner(i), sights);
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

/// Wheels that recorded throughout lead across a gap, and so do wheels that show the robot to have
/// stood. Their count may also have been reset, or the robot carried, so a longer way is not
/// believed.
bool wheels_bridge(TimeRange gap, const Log& log, const Rig& rig) {
  if (!rig.odometer_topic || rig.scanners.size() != 1 || rig.scanners[0].is_3d()) return false;
  const LogStream& wheels = log.stream(*rig.odometer_topic, SensorKind::kOdometer);
  if (longest_silence(wheels, gap) < kShortestBreak) return true;
  std::vector<Pose> poses;
  wheels.read<WheelOdometry>(
      {gap.begin - kSightStep, gap.end + kSightStep},
      [&](const WheelOdometry& one) { poses.push_back(one.odometry_from_body); });
  if (poses.size() < 2) return false;
  const Vector6d way = local_coordinates(poses.front(), poses.back());
  return way.head<3>().norm() < kMaxBridgedRotation && way.tail<3>().norm() < kLongestBridgedWay;
}

/// Whether nothing tells how the body moved between two sights.
bool is_break(TimeRange gap, const Log& log, const Rig& rig) {
  const Duration length = gap.end - gap.begin;
  if (length < kShortestBreak || wheels_bridge(gap, log, rig)) return false;
  if (rig.imu)
    return length > kLongestBridgedBlindness ||
           longest_silence(log.stream(rig.imu->topic, SensorKind::kImu), gap) >= kShortestBreak;
  const LogStream& first = log.scanner(0);
  const Duration period = (first.span().end - first.span().begin) / std::ssize(first.entries());
  return length > std::max(2 * kShortestBreak, kPeriodsInAPause * period);
}

}  // namespace

std::vector<TimeRange> find_pieces(const Log& log, const Rig& rig, const FrameLog& frames) {
  const TimeRange whole = log.scan_span();
  if (rig.scanners.empty() && !rig.imu) return {whole};
  const std::vector<Time> sights = sights_of(log, rig, frames);
  std::vector<TimeRange> breaks;
  for (size_t i = 1; i < sights.size(); ++i) {
    const TimeRange gap{sights[i - 1], sights[i]};
    if (is_break(gap, log, rig)) breaks.push_back(gap);
  }
  std::vector<TimeRange> pieces = pieces_of(whole, breaks);
  const TimeRange longest = std::ranges::max(pieces, {}, &TimeRange::seconds);
  std::erase_if(pieces, [](TimeRange piece) { return piece.end - piece.begin < kShortestPiece; });
  return pieces.empty() ? std::vector{longest} : pieces;
}

}  // namespace packmap
