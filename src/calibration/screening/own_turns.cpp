#include "calibration/screening/own_turns.h"

#include "common/geometry/pieces.h"
#include "odometry/loam/cascade.h"
#include "sensors/camera_model.h"

namespace packmap {
namespace {

constexpr Duration kMaxTurnTime = std::chrono::milliseconds(550);
constexpr Duration kMaxCameraTurnTime = std::chrono::milliseconds(300);
constexpr Duration kLidarTurnTime = std::chrono::milliseconds(200);
constexpr size_t kMinSharedFeatures = 20;
constexpr double kFastestTurn = 3;  // rad/s
constexpr double kFastestWalk = 2;  // m/s
// Lines of one scan disagree by this much, as the laser tilts and as its rate changes.
constexpr double kLineTurnSpread = radians(3);

struct SeenLine {
  double direction = 0;
  double distance = 0;  ///< from the laser
  double bearing = 0;   ///< of its middle
  double phase = 0;
  double weight = 0;
};

struct LineTurn {
  double angle = 0;  ///< of the laser
  double phase = 0;
  double weight = 0;
};

struct ScanTurn {
  TimeRange range;
  LineTurn mean;
  std::vector<LineTurn> lines;

  [[nodiscard]] double rate() const { return mean.angle / range.seconds(); }
};

std::vector<SeenLine> scan_lines(const ScanSegments& scan, const Scanner& laser) {
  std::vector<SeenLine> lines;
  for (const Segment& segment : scan.segments) {
    const auto point = [&](size_t i) -> Vector2d {
      return true_range(laser, segment.points[i].range) *
             true_direction(laser, segment.points[i].angle).head<2>();
    };
    const Vector2d along = point(1) - point(0);
    const Vector2d middle = (point(0) + point(1)) / 2;
    if (along.norm() < 0.15) continue;
    lines.push_back({.direction = std::atan2(along.y(), along.x()),
                     .distance = (middle.x() * along.y() - middle.y() * along.x()) / along.norm(),
                     .bearing = std::atan2(middle.y(), middle.x()),
                     .phase = (segment.points[0].phase + segment.points[1].phase) / 2,
                     .weight = along.squaredNorm()});
  }
  return lines;
}

/// A line keeps its distance, and its direction and its bearing change alike.
std::vector<LineTurn> match_lines(std::span<const SeenLine> before, std::span<const SeenLine> after,
                                  double seconds) {
  std::vector<LineTurn> turns;
  for (const SeenLine& line : before) {
    std::optional<LineTurn> best;
    double least = 0.4 + kFastestWalk * seconds;
    for (const SeenLine& other : after) {
      const double moved = std::abs(line.distance - other.distance);
      if (moved > 0.05 + kFastestWalk * seconds) continue;
      const double angle = std::remainder(line.direction - other.direction, 2 * kPi);
      const double cost =
          moved + std::abs(std::remainder(line.bearing - other.bearing - angle, 2 * kPi));
      // Across the seam of a full turn, the same line is seen a sweep earlier or later.
      if (cost > least || std::abs(angle) > std::min(kFastestTurn * seconds, 0.7) ||
          std::abs(line.phase - other.phase) > 0.5)
        continue;
      least = cost;
      best = {angle, line.phase, std::min(line.weight, other.weight)};
    }
    if (best) turns.push_back(*best);
  }
  return turns;
}

/// The lines near the weighted median, if they are most.
std::optional<ScanTurn> agreed_turn(TimeRange range, std::vector<LineTurn> lines) {
  std::ranges::sort(lines, {}, &LineTurn::angle);
  double total = 0;
  for (const LineTurn& line : lines) total += line.weight;
  double usual = 0;
  for (double passed = 0; const LineTurn& line : lines) {
    if (passed <= total / 2) usual = line.angle;
    passed += line.weight;
  }
  std::erase_if(
      lines, [&](const LineTurn& line) { return std::abs(line.angle - usual) > kLineTurnSpread; });
  LineTurn sum;
  for (const auto& [angle, phase, weight] : lines)
    sum = {sum.angle + weight * angle, sum.phase + weight * phase, sum.weight + weight};
  if (lines.size() < 3 || sum.weight < total / 2) return std::nullopt;
  return ScanTurn{
      range, {sum.angle / sum.weight, sum.phase / sum.weight, sum.weight}, std::move(lines)};
}

std::vector<ScanTurn> scan_turns(const SegmentLog& scans, const Rig& rig, size_t laser) {
  std::vector<ScanTurn> turns;
  std::vector<SeenLine> before;
  Time last;
  for (const ScanSegments& scan : scans) {
    if (scan.scanner != laser || scan.segments.empty()) continue;
    std::vector<SeenLine> lines = scan_lines(scan, rig.scanners[laser]);
    const Time time = middle_time(scan, rig.scanners[laser]);
    const TimeRange range{std::exchange(last, time), time};
    if (range.end - range.begin < kMaxTurnTime) {
      if (auto turn = agreed_turn(range, match_lines(before, lines, range.seconds())))
        turns.push_back(std::move(*turn));
    }
    before = std::move(lines);
  }
  return turns;
}

std::optional<Vector3d> rotation_between(const Frame& before, const Frame& after,
                                         const Camera& camera) {
  Matrix3d products = Matrix3d::Zero();
  size_t count = 0;
  for (const Feature& feature : after.features) {
    const auto earlier =
        std::ranges::lower_bound(before.features, feature.track, {}, &Feature::track);
    if (earlier == before.features.end() || earlier->track != feature.track) continue;
    const auto from = bearing_of(camera, earlier->pixel.cast<double>());
    const auto to = bearing_of(camera, feature.pixel.cast<double>());
    if (!from || !to) continue;
    products += *from * to->transpose();
    ++count;
  }
  if (count < kMinSharedFeatures) return std::nullopt;
  return log_rotation(best_rotation(products));
}

}  // namespace

std::vector<Turn> turns_of_laser(const SegmentLog& scans, const Rig& rig, size_t laser) {
  std::vector<Turn> turns;
  for (const ScanTurn& turn : scan_turns(scans, rig, laser)) {
    const Duration lag = from_seconds((turn.mean.phase - 0.5) * rig.scanners[laser].sweep_time);
    turns.push_back({{turn.range.begin + lag, turn.range.end + lag}, {0, 0, turn.mean.angle}});
  }
  return turns;
}

std::vector<Turn> turns_of_lidar(const ScanSource& scans, TimeRange stamps, Rig rig, size_t lidar) {
  rig.imu.reset();
  rig.scanners[lidar].body_from_sensor = {};
  Observations own{.sweeps = extract_sweeps(scans, rig, stamps, Edges::kFind)};
  std::erase_if(own.sweeps, [&](const Sweep& sweep) { return sweep.scanner != lidar; });
  if (own.sweeps.empty()) return {};
  const Trajectory path = run_cascade(own, {}, rig).trajectory;
  std::vector<Turn> turns;
  for (const TimeRange range : slices_of(path.span(), kLidarTurnTime))
    turns.push_back(
        {range, log_rotation((path.at(range.begin).inverse() * path.at(range.end)).rotation)});
  return turns;
}

std::vector<Turn> turns_of_camera(std::span<const Frame> frames, const Rig& rig, size_t camera) {
  const Camera& lens = rig.cameras[camera];
  std::vector<Turn> turns;
  const Frame* before = nullptr;
  for (const Frame& frame : frames) {
    if (frame.camera != camera) continue;
    const Frame* const earlier = std::exchange(before, &frame);
    if (earlier == nullptr || frame.stamp - earlier->stamp > kMaxCameraTurnTime) continue;
    if (const std::optional<Vector3d> turn = rotation_between(*earlier, frame, lens))
      turns.push_back({{middle_time(*earlier, lens), middle_time(frame, lens)}, *turn});
  }
  return turns;
}

bool sweeps_backwards(const SegmentLog& scans, const Rig& rig, size_t laser) {
  const std::vector<ScanTurn> turns = scan_turns(scans, rig, laser);
  double expected_squares = 0;
  double products = 0;
  double product_squares = 0;  // of each pair of scans, whose lines share their errors
  for (size_t i = 1; i + 1 < turns.size(); ++i) {
    const ScanTurn& turn = turns[i];
    if (turns[i - 1].range.end != turn.range.begin || turns[i + 1].range.begin != turn.range.end)
      continue;
    const double change = (turns[i + 1].rate() - turns[i - 1].rate()) /
                          to_seconds(middle_of(turns[i + 1].range) - middle_of(turns[i - 1].range));
    double product = 0;
    for (const LineTurn& line : turn.lines) {
      const double expected = change * turn.range.seconds() * (line.phase - turn.mean.phase) *
                              rig.scanners[laser].sweep_time;
      expected_squares += line.weight * square(expected);
      product += line.weight * expected * (line.angle - turn.mean.angle);
    }
    products += product;
    product_squares += square(product);
  }
  return products < -0.3 * expected_squares && products < -4 * std::sqrt(product_squares);
}

}  // namespace packmap
