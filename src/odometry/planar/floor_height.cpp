#include "odometry/planar/floor_height.h"

#include "common/base/statistics.h"
#include "features/lines/scan_deskewer.h"
#include "sensors/scan_source.h"

namespace packmap {
namespace {

constexpr Duration kHeightStep = std::chrono::milliseconds(50);
constexpr double kSureLevel = 30;  // correspondences
constexpr double kMinSeeingRatio = 0.3;

/// How far below the body the level segments of these scans lie.
std::vector<double> floor_depths(std::span<const ScanSegments> scans, const Trajectory& path,
                                 const Rig& rig, const FloorHeightOptions& options) {
  std::vector<double> depths;
  for (const ScanSegments& scan : scans) {
    const Scanner& laser = rig.scanners[scan.scanner];
    const BodyMotion body{{path.at(middle_time(scan, laser)).rotation}};
    for (const Segment& segment : scan.segments) {
      const Vector3d a = DeskewedBeam(laser, segment.points[0], body).point();
      const Vector3d b = DeskewedBeam(laser, segment.points[1], body).point();
      const Vector3d near = a.norm() < b.norm() ? a : b;
      if (near.z() < -options.min_depth && near.head<2>().norm() < options.max_distance &&
          std::abs(a.z() - b.z()) < options.max_slope * (a - b).norm())
        depths.push_back(-near.z());
    }
  }
  return depths;
}

class FloorLevels {
 public:
  explicit FloorLevels(const FloorHeightOptions& options) : options_(options) {}

  /// The body's height, from a guess that is good to a few centimetres.
  double height_from(std::span<const double> depths, double guess) {
    const double height = fit(depths, guess);
    for (const double depth : depths) {
      Level* level = nearest(height - depth, 1.5 * options_.level_tolerance);
      if (level == nullptr) level = &levels_.emplace_back();
      if (level->observation_count < kSureLevel)
        level->height += (height - depth - level->height) / (level->observation_count + 1);
      ++level->observation_count;
    }
    return height;
  }

 private:
  struct Level {
    double height = 0;
    double observation_count = 0;
  };

  Level* nearest(double height, double reach) {
    const auto best = std::ranges::min_element(
        levels_, {}, [&](const Level& level) { return std::abs(level.height - height); });
    return best != levels_.end() && std::abs(best->height - height) < reach ? &*best : nullptr;
  }

  /// A level that was seen long, such as a storey's floor, outweighs a tread or a desk.
  double fit(std::span<const double> depths, double guess) {
    double sum = guess;
    double weight = 1;
    for (const double depth : depths) {
      const Level* level = nearest(guess - depth, options_.level_tolerance);
      if (level == nullptr) continue;
      sum += std::sqrt(level->observation_count) * (level->height + depth);
      weight += std::sqrt(level->observation_count);
    }
    return sum / weight;
  }

  FloorHeightOptions options_;
  std::vector<Level> levels_;
};

}  // namespace

std::optional<Trajectory> with_floor_height(const Trajectory& level_path, const SegmentLog& scans,
                                            const Rig& rig, const FloorHeightOptions& options) {
  const std::vector<TimeRange> steps = slices_of(level_path.span(), kHeightStep);
  FloorLevels levels(options);
  Trajectory heights;
  double height = 0;
  double climb = 0;
  size_t seeing = 0;
  for (const TimeRange step : steps) {
    const std::vector<double> depths =
        floor_depths(stamped_within(scans, step), level_path, rig, options);
    const double last = std::exchange(height, levels.height_from(depths, height + 0.8 * climb));
    climb = std::lerp(climb, height - last, 0.3);
    seeing += depths.empty() ? 0 : 1;
    heights.append(step.begin + kHeightStep / 2, {.translation = height * Vector3d::UnitZ()});
  }
  if (ratio_of(seeing, steps.size()) < kMinSeeingRatio) return std::nullopt;
  Trajectory path;
  for (const auto& [time, pose] : level_path.poses()) path.append(time, heights.at(time) * pose);
  return path;
}

}  // namespace packmap
