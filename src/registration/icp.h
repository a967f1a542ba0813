#pragma once

#include "features/surfels/surfel_index.h"

namespace packmap {

struct IcpOptions {
  double reach = 0.5;       ///< how far off the guess may be
  double tolerance = 0.02;  ///< how far apart matching surfaces lie in the end
  int max_iterations = 30;
};

struct IcpResult {
  Pose target_from_source;
  bool converged = false;
  double inlier_ratio = 0;
  double rms = 0;  ///< of the inliers
  int degenerate_directions = 0;
  /// The inliers that face the direction that the fewest face.
  size_t weakest_support = 0;
  /// Of a rotation about the source's origin and a translation, in the target's axes, for errors of
  /// 1 m.
  Matrix6d information = Matrix6d::Zero();
};

/// Point-to-plane ICP with a Geman-McClure kernel, whose scale narrows from `reach` to `tolerance`.
IcpResult align(std::span<const Surfel> source, const SurfelIndex& target, const Pose& guess,
                const IcpOptions& options);

}  // namespace packmap
