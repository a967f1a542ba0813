#pragma once

#include "common/results/control_point.h"
#include "common/results/gnss_fix.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"

namespace packmap {

/// How a path lies on a receiver's fixes.
struct FixFit {
  Pose earth_from_path;  ///< level
  /// About one a second, in the path's frame and in order of time. Their sigmas allow for the
  /// errors that neighbours share.
  std::vector<Anchor> anchors;
  /// What the path's lengths must be multiplied by; 1 unless the fixes clearly show another.
  double scale = 1;
  double scale_sigma = 0;
  double heading_sigma = 0;  ///< in rad
  /// In m, rms along the path: how well the fixes tell where it lies as a whole.
  double datum_sigma = 0;
  double time_offset = 0;
  size_t used = 0;
  size_t left_out = 0;  ///< as wrong
  double rms = 0;       ///< in m, of the used ones, by their weights
};

/// Finds the receiver's clock, its real noise and its wrong fixes, by bending the path onto them.
/// Empty if they are too few, or too close together to tell north.
std::optional<FixFit> fit_fixes(const Odometry& walk, Receiver receiver);

/// Where the fixes put each piece of a walk from the one before that has any. They are no revisits,
/// and only lay the pieces out.
std::vector<Loop> joins_by_fixes(const Odometry& walk, const Receiver& receiver);

/// The path, bent as far towards the anchors as its drift allows.
Trajectory bent_onto(const Odometry& walk, std::span<const Anchor> anchors);

}  // namespace packmap
