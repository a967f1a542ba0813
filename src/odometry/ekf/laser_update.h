#pragma once

#include "features/lines/delayed_initialisation.h"
#include "features/lines/scan_deskewer.h"
#include "odometry/ekf/joint_association.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {

struct LaserUpdateOptions {
  /// In m. A prediction this unsure might pick a neighbouring surface. Such planes are merged
  /// later.
  double max_prediction_sigma = 0.045;
  /// In m, from a segment to the planes that it is tested against.
  double max_distance = 0.4;
  /// In m. The same while no IMU guides the prediction: what a walker strays in half a second.
  double max_wide_distance = 1.0;
  /// In m. A wall is taken to go on this far beyond what was seen of it, as across a door.
  double extent_margin = 1.0;
  /// In m. How far the path strays within a strip while the IMU is out.
  double unguided_path_noise = 0.008;
  /// In m/s. Along a direction whose speed is less sure, planes are initialised without delay.
  double unconstrained_speed_sigma = 0.03;
  /// In m/s. The same while the IMU is out.
  double unguided_unconstrained_speed_sigma = 0.25;
};

/// The line-to-plane update (Corso, chapter 4; Hesch, eq. 18 to 23, as two point-to-plane rows). It
/// associates a scan's segments with the planes in the state, updates the state, and initialises
/// planes from the unassociated.
class LaserUpdate {
 public:
  /// `scan_period` is that of the slowest laser.
  LaserUpdate(double surface_noise, Time start, Duration scan_period,
              const LaserUpdateOptions& options = {});

  /// The state must stand near the scan's time. `gyro` is the reading there.
  ScanFit apply(const ScanSegments& scan, const Vector3d& gyro, FilterState& state,
                DegeneracyMonitor& degeneracy);

 private:
  struct Observation {
    std::array<DeskewedBeam, 2> beams;
    Vector2d lags;
    DeskewedSegment segment;
  };
  struct Match {
    std::array<FilterRow, 2> rows;
    size_t plane = 0;
    double chi_square = std::numeric_limits<double>::infinity();
    double cost = std::numeric_limits<double>::infinity();  ///< twice the negative log-likelihood
  };
  struct Association {
    std::vector<PlaneCorrespondence> matches;
    std::vector<size_t> unassociated;  ///< segments that may lie on a new plane
    Matrix3d conflict = Matrix3d::Zero();
  };

  [[nodiscard]] static Observation observe(const ScanSegments& scan, size_t segment,
                                           const Vector3d& gyro, const FilterState& state);
  [[nodiscard]] std::array<FilterRow, 2> rows_for(const Observation& observation, size_t plane,
                                                  const FilterState& state) const;
  [[nodiscard]] Match best_match(const Observation& observation, const FilterState& state) const;
  [[nodiscard]] bool needs_wide_search(const FilterState& state) const;
  [[nodiscard]] Association associate_singly(std::span<const Observation> observations,
                                             const FilterState& state) const;
  [[nodiscard]] Association associate_widely(std::span<const Observation> observations,
                                             const FilterState& state) const;
  [[nodiscard]] Matrix3d support_of(const TrackedPlane& tracked, Time now) const;
  bool start_plane(const DeskewedSegment& segment, FilterState& state);

  LaserUpdateOptions options_;
  double surface_noise_;
  Time start_;
  Duration scan_period_;
  DelayedPlaneInitialiser initialiser_;
};

}  // namespace packmap
