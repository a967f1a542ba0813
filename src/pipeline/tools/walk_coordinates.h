#pragma once

#include "pipeline/tools/finished_walk.h"

namespace packmap {

/// Takes the delivered coordinates of one result to those of another. Where either names no system,
/// they are taken to be the same.
class Regridder {
 public:
  Regridder(const Coordinates& from, const Coordinates& to);

  [[nodiscard]] Vector3d operator()(const Vector3d& point) const {
    return systems_.empty() ? point : systems_[1].project(systems_[0].unproject(point));
  }

 private:
  std::vector<CoordinateSystem> systems_;
};

/// Where control points or fixes put one walk from another.
struct CoordinateGuess {
  Pose other_from_walk;   ///< between their ground frames
  double sigma = 0;       ///< in m
  bool is_named = false;  ///< if not, the two grids may be different ones

  /// Whether it is as good as a match of the walks' surfaces, for a start.
  [[nodiscard]] bool is_sure() const { return is_named && sigma < 0.15; }
};

/// Empty unless both are georeferenced, and lie near enough for one site.
std::optional<CoordinateGuess> guess_by_coordinates(const FinishedWalk& walk,
                                                    const FinishedWalk& other);

/// The level transform that best agrees with this function of the walk's delivered coordinates,
/// about its start.
Pose fit_about_start(const FinishedWalk& walk,
                     const std::function<Vector3d(const Vector3d&)>& place_of);

}  // namespace packmap
