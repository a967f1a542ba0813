#include "mapping/floor_plans/building_axes.h"

#include <complex>

namespace packmap {

std::optional<double> main_wall_heading(std::span<const MapPlane> planes) {
  // Four times the angle is the same for all four sides of a room.
  std::vector<std::complex<double>> walls;
  for (const MapPlane& plane : planes) {
    if (std::abs(plane.normal.z()) < 0.05)
      walls.push_back(
          std::polar((plane.corners[2] - plane.corners[0]).head<2>().squaredNorm() + 1e-9,
                     4 * std::atan2(plane.normal.y(), plane.normal.x())));
  }
  if (walls.empty()) return std::nullopt;
  std::complex<double> best;
  for (int step = 0; step < 360; ++step) {
    std::complex<double> sum;
    for (const std::complex<double>& wall : walls) {
      if (std::abs(std::remainder(std::arg(wall) - radians(step), 2 * kPi)) < 4 * radians(0.75))
        sum += wall;
    }
    if (std::abs(sum) > std::abs(best)) best = sum;
  }
  return std::arg(best) / 4;
}

}  // namespace packmap
