#pragma once

#include "common/geometry/random.h"
#include "simulation/dataset.h"

namespace packmap {

/// The pose of a pack on the back of someone who walks a route, as a smooth function of time.
class Gait {
 public:
  Gait(const Route& route, Random random);

  [[nodiscard]] double seconds() const;
  [[nodiscard]] Pose world_from_body(double seconds) const;

  /// The place on the floor of the lift, while its doors are shut.
  [[nodiscard]] std::optional<Vector3d> lift_floor(double seconds) const;

 private:
  /// x, y, z, heading, and the speed as a share of 1 m/s.
  using Station = Eigen::Vector<double, 5>;

  void plan(const Route& route);
  void ride_lift(Station& now, double height);
  [[nodiscard]] Station station_at(double seconds) const;
  [[nodiscard]] double wander(int channel, double seconds) const;

  std::vector<Station> stations_;
  std::vector<Vector2d> lift_rides_;  ///< the seconds of each start and end
  std::function<Pose(double)> gesture_;
  double warm_up_start_;
  double warm_up_seconds_;
  Eigen::Matrix<double, 3, 8> phases_;
};

}  // namespace packmap
