#pragma once

#include "common/base/progress.h"
#include "common/results/control_point.h"
#include "common/results/path_spread.h"
#include "optimization/batch/landmark_budget.h"
#include "optimization/batch/model.h"
#include "optimization/batch/rig_estimation.h"
#include "optimization/batch/surfel_choice.h"

namespace packmap {

struct RefinementOptions {
  /// Wider knots cannot follow heel strikes, and what they miss bends the IMU's axes.
  Duration knot_spacing = std::chrono::milliseconds(25);
  int max_rounds = 10;
  bool keep_rig = false;
  bool measures_spread = false;
  MotionPriors motion;

  /// In m. How far a point may lie from its surface beyond its own noise, on the graph's path.
  double first_gate_noise = 0.012;
  /// In m. The same at the end, for the smoothest of walls.
  double min_gate_noise = 0.004;
  /// In m. What a plane leaves out of a wall, before it may bend.
  double first_surface_noise = 0.008;
  /// In m. What is left out once it may.
  double min_surface_noise = 0.002;
  /// In m. The non-planarity of walls as they are built, until it is measured.
  double first_bend_sigma = 0.006;
  /// In m. No wall is taken to be more planar.
  double min_bend_sigma = 0.001;
  /// In m. A surface that strays farther is several surfaces.
  double max_bend_sigma = 0.012;
  /// In m. How far from a surfel its returns may lie beyond their noise, on the graph's path.
  double first_surfel_gate = 0.08;
  /// In m. The same once the path has settled.
  double surfel_gate = 0.02;
  LandmarkOptions landmarks;
  SurfelOptions surfels;
};

struct Refinement {
  Model model;
  /// As they lay on the path that it started from.
  std::vector<Surface> first_surfaces;
  bool converged = false;
  int rounds = 0;
  size_t merged_surfaces = 0;
  size_t loops_by_merging = 0;
  size_t surfels = 0;
  double bend_sigma = 0;
  /// From 0 for a perfect map to 1 for none; see SurfaceMap::misfit.
  double misfit_before = 1;
  double misfit_after = 1;

  /// The usual reprojection error in pixels; 0 without tracks.
  double track_error_before = 0;
  double track_error_after = 0;
  std::vector<ScannerFit> scanners;
  std::vector<CameraFit> cameras;
  /// The root mean square distance of the matched points from their surfaces, second by second.
  std::vector<double> residuals_by_second;
  PathSpread spread;
};

struct RefinementInput {
  const Trajectory& trajectory;
  std::span<const ScanSegments> scans;
  std::span<const ImuSample> imu;  ///< as recorded; may be empty
  const Rig& rig;                  ///< where to start
  const Rig& given_rig;            ///< what the user stated
  std::span<const Frame> frames;
  std::span<const Anchor> anchors;
  /// In place of what a drawing of the given rig would tell.
  std::optional<RigPrior> prior;
  std::span<const TimeRange> breaks;
  /// The IMU is not believed in these, nor where its own readings show a fault.
  std::span<const SensorFault> faults;
  /// Returns from which to build surfels where the planes tell too little. May be empty.
  SweepSource sweeps;
};

/// Adjusts path, surfaces and rig together, and matches again, until nothing changes.
Refinement refine(const RefinementInput& input, const RefinementOptions& options,
                  const Progress& progress = {});

}  // namespace packmap
