#pragma once

#include "optimization/batch/adjustment.h"

// Which parts of a rig an adjustment may change, and which the walk turns out to reveal.

namespace packmap {

/// How far a rig from a drawing and a data sheet may be off.
RigPrior prior_for(const Rig& given);

/// Each laser's standard deviations; 0 for what is held.
std::vector<ScannerVector> scanner_sigmas(const Adjustment& adjustment, const RigPrior& prior);

/// Holds at its given value whatever these standard deviations show to be unobservable.
/// Returns whether anything more is held now.
bool hold_unobservable(const std::vector<ScannerVector>& sigmas, RigPrior& prior);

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
/// adjustment finds nearest to right. None is held if the IMU shows them all to be wrong.
void hold_reference_scale(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                          RigPrior& prior);

}  // namespace packmap
