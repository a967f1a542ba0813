#include "optimization/georeferencing/level_fit.h"

#include "common/geometry/moments.h"

namespace packmap {

Pose fit_level(std::span<const PointPair> pairs) {
  Moments path;
  Moments site;
  for (const PointPair& pair : pairs) {
    path.add(pair.on_path, pair.weight);
    site.add(pair.on_site, pair.weight);
  }
  double cosines = 0;
  double sines = 0;
  for (const PointPair& pair : pairs) {
    const Vector3d a = pair.on_path - path.mean();
    const Vector3d b = pair.on_site - site.mean();
    cosines += pair.weight * a.head<2>().dot(b.head<2>());
    sines += pair.weight * a.cross(b).z();
  }
  const Quaterniond turn = from_rpy({0, 0, std::atan2(sines, cosines)});
  return {turn, site.mean() - turn * path.mean()};
}

double level_misfit(std::span<const PointPair> pairs) {
  const Pose fit = fit_level(pairs);
  double sum = 0;
  for (const PointPair& pair : pairs) sum += (fit * pair.on_path - pair.on_site).squaredNorm();
  return std::sqrt(sum / static_cast<double>(pairs.size()));
}

}  // namespace packmap
