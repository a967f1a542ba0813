#pragma once

#include "packmap/trajectory.h"
#include "sensors/inertial.h"
#include "sensors/segments.h"

namespace packmap {

/// The true time of a sweep's middle.
inline Time middle_time(const Sweep& sweep, const Scanner& lidar) {
  return sweep.stamp + from_seconds(beam_delay(lidar, sweep.stamp, 0.5));
}

/// The body's motion through one sweep, for deskewing each point at its own time.
class SweepMotion {
 public:
  SweepMotion(const Sweep& sweep, Scanner lidar, const std::function<Pose(Time)>& world_from_body);
  SweepMotion(const Sweep& sweep, const Scanner& lidar, const Trajectory& path);
  /// By the IMU, from a state near the sweep.
  SweepMotion(const Sweep& sweep, const Scanner& lidar, const InertialState& state,
              const ImuSeries& readings);

  /// The same motion in another world.
  [[nodiscard]] SweepMotion moved(const Pose& new_from_old) const;

  [[nodiscard]] DeskewedBeam deskew(const Beam& beam) const;
  [[nodiscard]] std::vector<DeskewedBeam> deskew_all(std::span<const Beam> beams) const;
  /// Seconds from the middle of the sweep to the beam.
  [[nodiscard]] double lag(const Beam& beam) const {
    return (beam.phase - 0.5) * lidar_.sweep_time;
  }
  [[nodiscard]] const Pose& middle() const { return knots_[knots_.size() / 2].world_from_body; }

 private:
  Scanner lidar_;
  std::vector<BodyMotion> knots_;  ///< evenly from phase 0 to phase 1
};

}  // namespace packmap
