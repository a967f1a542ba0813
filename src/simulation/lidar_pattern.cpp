#include "simulation/lidar_pattern.h"

namespace packmap {
namespace {

constexpr int kRings = 16;
constexpr int kBeamsPerSweep = kRings * 900;

Vector3d spinning_beam(int ring, double ratio) {
  const double elevation = radians(2 * ring - (kRings - 1));
  const double bearing = -2 * kPi * ratio;
  return {std::cos(elevation) * std::cos(bearing), std::cos(elevation) * std::sin(bearing),
          std::sin(elevation)};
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
  std::vector<LidarPoint> beams(kBeamsPerSweep);
  for (int i = 0; i < kBeamsPerSweep; ++i) {
    const bool spins = pattern == LidarPattern::kSpinning;
    const double ratio = static_cast<double>(spins ? i - i % kRings : i) / kBeamsPerSweep;
    const double delay = ratio * kSimulatedLidarSweep;
    const Vector3d direction =
        spins ? spinning_beam(i % kRings, ratio) : rosette_beam(start + delay);
    beams[i] = {direction.cast<float>(), 0, static_cast<float>(delay), spins ? i % kRings : -1};
  }
  return beams;
}

double swing_angle(double seconds) { return std::asin(0.98 * std::sin(kPi * seconds)) * 1.15; }

}  // namespace packmap
