#pragma once

#include "optimization/batch/adjustment.h"

// Which parts of a rig an adjustment may change, and which the walk turns out to reveal.

namespace packmap {

/// How far a rig from a drawing and a data sheet may be off, as standard deviations.
struct RigPriorOptions {
  /// In rad, m and s, and as factors for the scales.
  ScannerSigmas scanner{.rotation = radians(5),
                        .translation = 0.2,
                        .time_offset = 0.02,
                        .sweep_time = 0.01,
                        .range_scale = 0.002,
                        .range_offset = 0.02,
                        .angle_scale = 0.002};
  /// Of each entry of the IMU's matrices.
  double imu_axes = 0.002;
  /// The same, and of a range scale, for a cheap sensor that nobody calibrated.
  double cheap_scale = 0.03;
  /// In m/s^2. Gravity is 9.78 at the equator and 9.83 at the poles.
  double gravity = 0.015;
  /// In ppm. Of a quartz that nothing disciplines.
  double clock_drift = 100;
};

/// The prior about the given values. A value that nothing can observe is held.
RigPrior prior_for(const Rig& given, const RigPriorOptions& options = {});

/// Frees the drift of each scanner's clock whose offset is free. Its epoch must lie in the walk.
void allow_clock_drift(RigPrior& prior, const RigPriorOptions& options = {});

/// Holds each drift that does not clearly differ from the given one within this time.
void hold_steady_clocks(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                        TimeRange walk, RigPrior& prior);

/// Most sensors are nearly right, and some are several percent off. So the priors of the scales are
/// narrow, and become wide where the estimate lies so many of their sigmas away.
void widen_pressed_priors(const Rig& estimate, RigPrior& prior, double sigmas,
                          const RigPriorOptions& options = {});

/// Each laser's standard deviations; 0 for what is held.
std::vector<ScannerVector> scanner_sigmas(const Adjustment& adjustment, const RigPrior& prior);

/// How many of a map's matches lie on surfels.
enum class SurfelShare { kNone, kSome, kMost };

/// Holds at its given value whatever these standard deviations show to be unobservable.
/// Returns whether anything more is held now.
///
/// Strips tell how scanners sit to each other far better than how they all sit to the IMU, and a
/// map of them tears where the scanners disagree. So on surfels, each extrinsic is held for one
/// scanner at a time, and the next adjustment shows whether that is enough for the others.
bool hold_unobservable(const std::vector<ScannerVector>& sigmas, SurfelShare surfels,
                       RigPrior& prior);

/// A rough surface fits its surfels better the smaller it is made. If no second view resists, as on
/// one way up a spiral stair, the ranges of all 2D lasers run short together. Then their scales and
/// offsets, and the angle scales, are held. Returns whether they were held now.
bool hold_shrinking_ranges(const Rig& estimate, RigPrior& prior);

struct ScannerFit {
  size_t tried = 0;
  size_t matched = 0;
  /// 0 for what kept its given value.
  ScannerVector sigmas = ScannerVector::Zero();
  /// The parameters that kept their given value because the walk did not reveal them.
  std::vector<int> unobservable;
};

struct CameraFit {
  /// 0 for what kept its given value.
  CameraVector sigmas = CameraVector::Zero();
  /// The parameters that kept their given value because the walk did not reveal them.
  std::vector<int> unobservable;
  MatchCount tracks;
};

/// Holds what is unobservable of a camera, and the parts of its lens and shutter that do not
/// clearly differ from the given ones. Returns whether anything more is held now.
bool review_camera(const Adjustment& adjustment, const Rig& estimate, size_t camera,
                   RigPrior& prior, CameraFit& fit);

/// Holds the skew of the IMU's axes if the gyro, in which it shows best, has none to speak of.
/// Freeing it would only let noise turn the body frame.
void hold_square_imu(const Rig& estimate, RigPrior& prior);

/// One laser's range scale stays as given and so sets the size of the map: the one that the
/// adjustment finds nearest to right, or the mean of lasers that triangulate. None is held if the
/// IMU shows them all to be wrong. What surfels leave out of a rough surface biases the scale, so
/// with them that takes a large error, and on a map of them the surest laser is the one held.
void hold_reference_scale(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                          SurfelShare surfels, RigPrior& prior);

}  // namespace packmap
