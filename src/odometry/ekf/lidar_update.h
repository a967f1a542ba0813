#pragma once

#include "features/surfels/patch_map.h"
#include "odometry/ekf/filter_state.h"
#include "registration/degeneracy_guard.h"
#include "registration/degeneracy_monitor.h"
#include "sensors/deskew/sweep_motion.h"

namespace packmap {

/// The random walk of the map's pose, per sweep at 1 m/s.
struct MapDriftOptions {
  /// In m.
  double translation = 1e-4;
  /// In rad.
  double rotation = radians(0.001);
  /// In m, at any speed, along a direction that the sweep does not constrain.
  double unconstrained_translation = 0.02;
  /// A map of 2D strips drifts this many times faster, since each overlaps few others.
  double strip_factor = 3;
};

/// An iterated update by a sweep against a map of patches. Patches are too many for the state,
/// so it holds the pose of the map as a whole, which drifts as the walk goes on.
class LidarUpdate {
 public:
  /// Adds the map to the state, if there are sweeps.
  LidarUpdate(std::span<const Sweep> sweeps, const Rig& rig, Duration memory, FilterState& state,
              const MapDriftOptions& options = {});

  /// The state must stand near the sweep's middle.
  ScanFit apply(const Sweep& sweep, const ImuSeries& readings, FilterState& state,
                DegeneracyMonitor& degeneracy);

 private:
  struct Linearized;

  [[nodiscard]] Linearized linearize(const Sweep& sweep, const ImuSeries& readings,
                                     const FilterState& state, double slack) const;
  [[nodiscard]] double first_slack(const StateSubspace& subspace, const FilterState& state) const;
  void drift(const Sweep& sweep, const RigidLinearSystem::Solution& guarded, FilterState& state);
  void remember(const Sweep& sweep, const SweepMotion& in_map);

  MapDriftOptions options_;
  PatchMap map_;
  Duration memory_;
  Time next_forgetting_ = Time::min();
  double sweeps_ = 0;
  /// A 2D scan leaves a direction open that others tell. This is their sum, fading with time.
  Matrix3d recently_constrained_ = Matrix3d::Identity();
  bool has_lost_sight_ = false;
};

/// The state's indices and their derivatives for equations about the body's pose in the map (6),
/// then its velocity (3), then a scanner's calibration; `count` of these.
StateSubspace map_subspace(const FilterState& state, size_t scanner, int count);

/// Process noise of the map's pose: a slow drift, and a fast one along the unconstrained
/// translations.
void let_map_drift(const Matrix3d& unconstrained_translations, FilterState& state,
                   const MapDriftOptions& options = {});

}  // namespace packmap
