#pragma once

#include "features/blindness.h"
#include "features/placement.h"
#include "features/plane_nursery.h"
#include "filter/filter_state.h"

namespace packmap {

/// Corso's laser update: matches a scan's segments to the planes in the state, corrects the state
/// by them, and starts planes from those that match none.
class LaserUpdate {
 public:
  explicit LaserUpdate(double surface_noise) : surface_noise_(surface_noise) {}

  /// The state must stand near the scan's time. `gyro` is the reading there.
  MatchCount apply(const ScanSegments& scan, const Vector3d& gyro, FilterState& state,
                   BlindnessWatch& blindness);

  /// For a short while, planes are guessed from single lines, since there are none to go by.
  void hurry_until(Time time) { hurry_until_ = time; }

 private:
  struct Observation {
    std::array<PlacedBeam, 2> beams;
    Vector2d lags;
    PlacedSegment segment;
  };
  struct Match {
    std::array<FilterRow, 2> rows;
    size_t plane = 0;
    double chi_square = std::numeric_limits<double>::infinity();
    double cost = std::numeric_limits<double>::infinity();  ///< twice the negative log-likelihood
  };

  [[nodiscard]] std::array<FilterRow, 2> rows_for(const Observation& observation, size_t plane,
                                                  const FilterState& state) const;
  [[nodiscard]] Match best_match(const Observation& observation, const FilterState& state) const;
  bool start_plane(const PlacedSegment& segment, FilterState& state);

  double surface_noise_;
  Time hurry_until_ = Time::min();
  PlaneNursery nursery_;
};

}  // namespace packmap
