#include "simulation/simulated_receiver.h"

#include "io/clouds/coordinate_system.h"

namespace packmap {

std::vector<GnssFix> simulate_fixes(const Trajectory& path, const Vector3d& antenna_in_body,
                                    const SimulatedReceiver& receiver, Random random) {
  constexpr double kPeriod = 0.2;
  constexpr double kErrorLifetime = 15;
  const double kept = std::exp(-kPeriod / kErrorLifetime);
  const TangentFrame site(receiver.origin);
  const Vector3d wrong = 2.5 * random.direction();
  Vector3d slow = random.normal_vector();
  std::vector<GnssFix> fixes;
  for (int i = 1; i * kPeriod < path.span().seconds(); ++i) {
    const double second = i * kPeriod;
    const auto lies_in = [second](const Vector2d& range) {
      return second > range[0] && second < range[1];
    };
    const Time time = path.span().begin + from_seconds(second);
    GnssFix& fix = fixes.emplace_back(GnssFix{time + from_seconds(receiver.latency)});
    slow = kept * slow + random.normal_vector(std::sqrt(1 - square(kept)));
    if (lies_in(receiver.no_fix_s)) continue;
    const bool floats = lies_in(receiver.floating_s);
    Vector3d error = ((floats ? 0.5 : 0.005) * slow + random.normal_vector(0.007))
                         .cwiseProduct(Vector3d(1, 1, 1.7));
    if (lies_in(receiver.wrong_s)) error += wrong;
    fix.position = site.to_geodetic(path.at(time) * antenna_in_body + error);
    fix.status = FixStatus::kGroundAugmented;
    fix.sigmas = (floats ? 0.17 : 0.01) * Vector2d(1, 1.7);
  }
  return fixes;
}

}  // namespace packmap
