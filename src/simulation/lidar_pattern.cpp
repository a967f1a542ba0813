#include "simulation/lidar_pattern.h"

namespace packmap {
namespace {

struct SpinningLidar {
  int rings = 0;
  int columns = 0;
  double ring_step_deg = 0;
};

constexpr SpinningLidar kSparseLidar{.rings = 16, .columns = 900, .ring_step_deg = 2};
constexpr SpinningLidar kDenseLidar{.rings = 128, .columns = 2048, .ring_step_deg = 45.0 / 127};
constexpr int kRosetteBeams = 14'400;

std::vector<LidarPoint> spinning_beams(const SpinningLidar& lidar) {
  std::vector<LidarPoint> beams;
  for (int column = 0; column < lidar.columns; ++column) {
    const double ratio = static_cast<double>(column) / lidar.columns;
    const double bearing = -2 * kPi * ratio;
    for (int ring = 0; ring < lidar.rings; ++ring) {
      const double elevation = radians(lidar.ring_step_deg * (ring - (lidar.rings - 1) / 2.0));
      const Vector3d direction(std::cos(elevation) * std::cos(bearing),
                               std::cos(elevation) * std::sin(bearing), std::sin(elevation));
      beams.push_back({.position = direction.cast<float>(),
                       .delay = static_cast<float>(ratio * kSimulatedLidarSweep),
                       .ring = ring});
    }
  }
  return beams;
}

/// Two prisms that turn against each other.
Vector3d rosette_beam(double seconds) {
  const auto prism = [seconds](double turns_per_second) {
    const double angle = 2 * kPi * turns_per_second * seconds;
    return Vector3d(0, radians(25) * std::cos(angle), radians(25) * std::sin(angle));
  };
  return exp_rotation(prism(121.6) + prism(-77.73)) * Vector3d::UnitX();
}

}  // namespace

std::vector<LidarPoint> lidar_beams(LidarPattern pattern, double start) {
  static const std::vector<LidarPoint> kSparseBeams = spinning_beams(kSparseLidar);
  if (pattern == LidarPattern::kSpinning) return kSparseBeams;
  if (pattern == LidarPattern::kDense) {
    static const std::vector<LidarPoint> kDenseBeams = spinning_beams(kDenseLidar);
    return kDenseBeams;
  }
  std::vector<LidarPoint> beams(kRosetteBeams);
  for (int i = 0; i < kRosetteBeams; ++i) {
    const double delay = static_cast<double>(i) / kRosetteBeams * kSimulatedLidarSweep;
    beams[i] = {.position = rosette_beam(start + delay).cast<float>(),
                .delay = static_cast<float>(delay)};
  }
  return beams;
}

double swing_angle(double seconds) { return std::asin(0.98 * std::sin(kPi * seconds)) * 1.15; }

}  // namespace packmap
