#pragma once

#include "features/lines/delayed_initialisation.h"
#include "features/lines/scan_deskewer.h"
#include "odometry/ekf/joint_association.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {

/// The line-to-plane update (Corso, chapter 4; Hesch, eq. 18 to 23, as two point-to-plane rows). It
/// associates a scan's segments with the planes in the state, updates the state, and initialises
/// planes from the unassociated.
class LaserUpdate {
 public:
  /// `scan_period` is that of the slowest laser.
  LaserUpdate(double surface_noise, Time start, Duration scan_period);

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

  double surface_noise_;
  Time start_;
  Duration scan_period_;
  DelayedPlaneInitialiser initialiser_;
};

}  // namespace packmap
