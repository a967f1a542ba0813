#include "pipeline/tools/walk_coordinates.h"

#include "common/base/text.h"
#include "optimization/georeferencing/level_fit.h"

namespace packmap {

Regridder::Regridder(const Coordinates& from, const Coordinates& to) {
  if (from.crs.empty() || to.crs.empty() || lower_case(from.crs) == lower_case(to.crs)) return;
  for (const Coordinates* const one : {&from, &to})
    systems_.emplace_back(one->crs, one->has_control() ? CoordinateSystem::Heights::kAsGiven
                                                       : CoordinateSystem::Heights::kByGeoid);
}

Pose fit_about_start(const FinishedWalk& walk,
                     const std::function<Vector3d(const Vector3d&)>& place_of) {
  std::vector<PointPair> pairs;
  for (const Vector3d& step : {Vector3d(10, 0, 0), {-10, 0, 0}, {0, 10, 0}, {0, -10, 0}})
    pairs.push_back(
        {walk.start() + step, place_of(walk.ground().to_grid(Vector3d(walk.start() + step)))});
  return fit_level(pairs);
}

std::optional<CoordinateGuess> guess_by_coordinates(const FinishedWalk& walk,
                                                    const FinishedWalk& other) {
  constexpr double kWidestSite = 10'000;
  const Coordinates& own = walk.coordinates();
  const Coordinates& others = other.coordinates();
  if (!own.is_georeferenced() || !others.is_georeferenced()) return std::nullopt;
  const Regridder regrid(own, others);
  const Pose pose = fit_about_start(
      walk, [&](const Vector3d& point) { return other.ground().to_ground(regrid(point)); });
  if (!((pose * walk.start() - other.start()).norm() < kWidestSite)) return std::nullopt;
  // Surveyed heights are mostly above the sea, and a receiver's above the ellipsoid.
  const bool has_one_datum = own.has_control() == others.has_control();
  return CoordinateGuess{pose, std::hypot(own.datum_sigma(), others.datum_sigma()),
                         !own.crs.empty() && !others.crs.empty() && has_one_datum};
}

}  // namespace packmap
