#include "calibration/screening/self_mask.h"
#include <span>

#include "common/base/statistics.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

constexpr int kMaskMoments = 60;
constexpr size_t kMinMaskReturns = 25;
// In m, from a part of the rig to what lies beside it.
constexpr float kMinMaskStep = 0.2F;
// If more of the view than this stays the same, the rig has hardly moved.
constexpr double kMaxSteadyRatio = 0.6;

/// A scanner's ranges throughout a walk, by direction.
class RangeImage {
 public:
  explicit RangeImage(bool is_3d)
      : columns_(is_3d ? 120 : 360),
        rows_(is_3d ? 61 : 1),
        ranges_(static_cast<size_t>(columns_) * rows_) {}

  void add(double bearing, double elevation, float range) {
    const int column = static_cast<int>((bearing / (2 * kPi) + 2) * columns_) % columns_;
    const int row = std::clamp(static_cast<int>((elevation / kPi + 0.5) * rows_), 0, rows_ - 1);
    ranges_[row * columns_ + column].push_back(range);
  }

  [[nodiscard]] int size() const { return columns_ * rows_; }
  [[nodiscard]] const std::vector<float>& at(int pixel) const { return ranges_[pixel]; }

  [[nodiscard]] std::vector<int> neighbours_of(int pixel) const {
    const int first = pixel - pixel % columns_;
    std::vector<int> all{first + (pixel + 1) % columns_, first + (pixel + columns_ - 1) % columns_};
    if (pixel >= columns_) all.push_back(pixel - columns_);
    if (pixel + columns_ < size()) all.push_back(pixel + columns_);
    return all;
  }

  /// One for each run of pixels in a row, and a pixel wider for the beams that graze its rim.
  [[nodiscard]] std::vector<BeamMask> masks_of(const std::vector<float>& reaches) const {
    const Vector2d step(2 * kPi / columns_, kPi / rows_);
    std::vector<BeamMask> masks;
    for (int pixel = 0; pixel < size(); ++pixel) {
      if (reaches[pixel] == 0) continue;
      const int column = pixel % columns_;
      const int row = pixel / columns_;
      if (column == 0 || reaches[pixel - 1] == 0) {
        masks.push_back({.bearings = Vector2d::Constant(step.x() * (column - 1)),
                         .elevations = (step.y() * Vector2d(row - 1, row + 2).array() - kPi / 2)
                                           .max(-kPi / 2)
                                           .min(kPi / 2)});
      }
      masks.back().bearings[1] = step.x() * (column + 2);
      masks.back().range = std::max<double>(masks.back().range, reaches[pixel]);
    }
    for (BeamMask& mask : masks) mask.bearings.array() -= mask.bearings.mean() > kPi ? 2 * kPi : 0;
    return masks;
  }

 private:
  int columns_;
  int rows_;
  std::vector<std::vector<float>> ranges_;
};

RangeImage sample_ranges(const ScanSource& source, const Scanner& scanner, size_t index) {
  RangeImage image(scanner.is_3d());
  const TimeRange walk = source.scan_span();
  const Duration moment = from_seconds(std::max(1.5 * source.stated_sweep(index), 0.06));
  for (int i = 0; i < kMaskMoments; ++i) {
    const Time begin = walk.begin + (walk.end - walk.begin) / kMaskMoments * i;
    if (scanner.is_3d()) {
      source.read_clouds(index, {begin, begin + moment}, [&](const LidarScan& cloud) {
        for (size_t k = 0; k < cloud.points.size(); k += cloud.points.size() / 8000 | 1) {
          const Vector3f& p = cloud.points[k].position;
          image.add(std::atan2(p.y(), p.x()), std::atan2(p.z(), p.head<2>().norm()), p.norm());
        }
      });
      continue;
    }
    source.read_scans(index, {begin, begin + moment}, [&](const LaserScan& scan) {
      for (size_t beam = 0; beam < scan.ranges.size(); ++beam) {
        if (scan.ranges[beam] > 0) image.add(scan.angle(beam), 0, scan.ranges[beam]);
      }
    });
  }
  return image;
}

struct PixelRange {
  float usual = 0;  ///< 0 if it has too few returns
  bool is_steady = false;
};

/// The steady pixels that hang together with this one, and whether they end at a step in range.
struct SteadyRegion {
  std::vector<int> pixels;
  bool stands_free = false;
};

SteadyRegion grow_region(int seed, const RangeImage& image, std::span<const PixelRange> ranges,
                         std::vector<bool>& is_taken) {
  SteadyRegion region{{seed}};
  is_taken[seed] = true;
  int lead = 0;
  for (size_t i = 0; i < region.pixels.size(); ++i) {
    const int pixel = region.pixels[i];
    for (const int next : image.neighbours_of(pixel)) {
      if (ranges[next].usual == 0) continue;
      const bool goes_on = std::abs(ranges[next].usual - ranges[pixel].usual) < kMinMaskStep;
      if (goes_on && ranges[next].is_steady) {
        if (!is_taken[next]) region.pixels.push_back(next);
        is_taken[next] = true;
        continue;
      }
      // A pixel on the rim sees both, so the one behind it tells.
      const auto steps = [&](int other) {
        return ranges[other].usual > ranges[pixel].usual + kMinMaskStep;
      };
      lead += !goes_on || std::ranges::any_of(image.neighbours_of(next), steps) ? 1 : -1;
    }
  }
  region.stands_free = lead > 0;
  return region;
}

}  // namespace

std::vector<BeamMask> find_self_masks(const ScanSource& source, const Rig& rig, size_t scanner,
                                      const SelfMaskOptions& options) {
  const Scanner& sensor = rig.scanners[scanner];
  if (sensor.kind != ScannerKind::kLaser && sensor.kind != ScannerKind::kLidar) return {};
  const RangeImage image = sample_ranges(source, sensor, scanner);
  const double tolerance = options.play + 2 * sensor.range_noise;
  std::vector<PixelRange> ranges(image.size());
  size_t seen = 0;
  for (int pixel = 0; pixel < image.size(); ++pixel) {
    if (image.at(pixel).size() < kMinMaskReturns) continue;
    ++seen;
    const float usual = median(image.at(pixel));
    const auto near = std::ranges::count_if(
        image.at(pixel), [&](float range) { return std::abs(range - usual) < tolerance; });
    ranges[pixel] = {usual, ratio_of(near, image.at(pixel).size()) > options.min_ratio};
  }
  if (ratio_of(std::ranges::count_if(ranges, &PixelRange::is_steady), seen) > kMaxSteadyRatio)
    return {};
  std::vector<float> reaches(image.size());
  std::vector<bool> is_taken(image.size());
  for (int seed = 0; seed < image.size(); ++seed) {
    if (!ranges[seed].is_steady || is_taken[seed]) continue;
    const SteadyRegion region = grow_region(seed, image, ranges, is_taken);
    const auto is_far = [&](int pixel) {
      return true_range(sensor, ranges[pixel].usual) > options.reach;
    };
    if (!region.stands_free || std::ranges::any_of(region.pixels, is_far)) continue;
    for (const int pixel : region.pixels)
      reaches[pixel] = ranges[pixel].usual + static_cast<float>(1.5 * tolerance);
  }
  return image.masks_of(reaches);
}

}  // namespace packmap
