#pragma once

#include "common/results/odometry.h"
#include "common/results/storey_visit.h"
#include "sensors/inertial.h"
#include "sensors/segments.h"

namespace packmap {

struct ElevatorOptions {
  /// In m/s^2. Steps shake the body by several times this.
  double max_shake = 0.12;
  /// In m. A smaller gap between the barometer and the path is not a storey.
  double min_missed_rise = 1.2;
  /// In m/s. A body that moves faster over the floor is not in a cabin.
  double min_walking_speed = 0.5;
  /// In m. The IMU's rise is the better one, if the barometer bears it out this well.
  double rise_tolerance = 0.8;
  /// The standard deviation of a ride's rise, as a fraction of it.
  double relative_rise_sigma = 0.02;
};

/// In a lift the scanners see a box at rest, while the IMU feels it start and stop. Front ends
/// therefore run as if the lifts stood still, and their rise is added afterwards.
class LiftRides {
 public:
  /// `imu` may be empty.
  LiftRides(std::span<const StoreyVisit> visits, std::span<const ImuSample> imu,
            const ElevatorOptions& options = {});

  /// The readings without the lifts' accelerations.
  [[nodiscard]] std::vector<ImuSample> as_if_still(std::vector<ImuSample> imu) const;

  struct Lifted {
    Trajectory path;
    std::vector<TimeRange> rides;
  };
  /// Adds each change of storey that the path lacks.
  [[nodiscard]] Lifted lift(const Odometry& odometry) const;

  struct Ride {
    TimeRange range;
    double rise = 0;
  };
  /// Lifts the odometry, and adds each rise's uncertainty. The scans of the rides are dropped,
  /// since a cabin's floor and ceiling must not pass for those of the building.
  std::vector<Ride> add_rides(Odometry& odometry, SegmentLog& scans) const;

 private:
  struct Change {
    TimeRange range;
    double rise = 0;  ///< by the barometer
    /// By the IMU, at even steps over the range; empty if the body walked.
    std::vector<double> accelerations;
    std::vector<double> heights;

    [[nodiscard]] double value_at(const std::vector<double>& values, Time time) const;
  };
  void feel(Change& change, std::span<const ImuSample> imu) const;

  ElevatorOptions options_;
  std::vector<Change> changes_;
};

}  // namespace packmap
