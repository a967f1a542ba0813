#include "mapping/scan_witness.h"

namespace packmap {
namespace {

constexpr float kOffPlane = 0.015F;
constexpr float kBeamFan = 0.035F;
constexpr int kMostFanBeams = 16;
constexpr double kHitDepth = 0.12;
constexpr float kTypicalRange = 5;

/// atan2 to a hundredth of a beam's step, by Hastings' polynomial.
double rough_bearing(double x, double y) {
  const double ratio =
      std::min(std::abs(x), std::abs(y)) / std::max({std::abs(x), std::abs(y), 1e-30});
  const double s = ratio * ratio;
  const double octant =
      ratio * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))));
  const double quadrant = std::abs(y) > std::abs(x) ? kPi / 2 - octant : octant;
  return std::copysign(x < 0 ? kPi - quadrant : quadrant, y);
}

}  // namespace

ScanWitness::ScanWitness(const LaserScan& scan, const Scanner& laser,
                         const ScanProjector& projector)
    : scan_(scan),
      laser_(laser),
      first_from_world_(as_isometry(projector.world_from_laser(scan, 0).inverse())),
      last_from_world_(as_isometry(
          projector.world_from_laser(scan, static_cast<double>(scan.ranges.size())).inverse())) {
  const Eigen::Vector4f first = first_from_world_.matrix().row(2);
  const Eigen::Vector4f last = last_from_world_.matrix().row(2);
  plane_.coeffs() = (first + last) / 2;
  thickness_ = 2 * kOffPlane + kTypicalRange * (first - last).head<3>().norm() / 2;
}

float ScanWitness::beam_towards(const Vector3f& in_laser) const {
  const double middle = scan_.angle(scan_.ranges.size() / 2);
  double turn = rough_bearing(in_laser.x(), in_laser.y()) / laser_.angle_scale - middle;
  if (std::abs(turn) > kPi) turn = std::remainder(turn, 2 * kPi);
  return static_cast<float>((middle + turn - scan_.first_angle) / scan_.angle_step);
}

Witness ScanWitness::of_near(const Vector3f& place) const {
  const Vector3f at_first = first_from_world_ * place;
  const Vector3f at_last = last_from_world_ * place;
  const auto beams = static_cast<float>(scan_.ranges.size());
  const Vector3f local =
      at_first + (at_last - at_first) * (beam_towards((at_first + at_last) / 2) / beams);
  const float range = local.norm();
  if (std::abs(local.z()) > kOffPlane || range < 0.2F) return Witness::kNothing;

  const float centre = beam_towards(local);
  const float fan =
      std::min(kBeamFan / (range * static_cast<float>(std::abs(scan_.angle_step))) + 1,
               float{kMostFanBeams});
  if (!(centre - fan >= 0 && centre + fan + 1 < beams)) return Witness::kNothing;
  bool all_beyond = true;
  for (auto beam = static_cast<size_t>(std::lround(centre - fan));
       static_cast<float>(beam) <= centre + fan + 0.5F; ++beam) {
    const double depth = true_range(laser_, scan_.ranges[beam]) - range;
    if (scan_.ranges[beam] > 0 && std::abs(depth) < kHitDepth) return Witness::kHit;
    all_beyond = all_beyond && depth > 0;
  }
  return all_beyond ? Witness::kThrough : Witness::kNothing;
}

}  // namespace packmap
