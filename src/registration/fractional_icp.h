#pragma once

#include "features/level/wall_map.h"

namespace packmap {

struct Icp2Result {
  /// The information is of the points alone, without the prior.
  Pose2Gaussian target_from_source;
  double overlap = 0;  ///< the ratio of the source's points that lie on the target
  /// The ratio of the eigenvalues of `facings` (Corso, eq. 3.25): 0 if all matched walls are
  /// parallel, 1 if their normals are isotropic.
  double complexity = 0;
  Matrix2d facings = Matrix2d::Zero();  ///< the sum of the matched normals' outer products
  double rms = 0;
};

struct FractionalIcpOptions {
  double reach = 0.3;  ///< how far off the guess may put a point
  int max_steps = 20;
};

/// Point-to-line fractional ICP, which finds its own ratio of inliers (Corso, eq. 3.2). The guess
/// is also a prior, with its information.
Icp2Result match_fractionally(std::span<const WallPoint> source, const WallIndex& target,
                              const Pose2Gaussian& guess, const FractionalIcpOptions& options = {});

/// Corso's FGSM: a genetic search over such matches, within `bounds` of the guess in x, y and
/// heading. Returns the few best distinct matches, the best first.
std::vector<Icp2Result> match_genetically(std::span<const WallPoint> source,
                                          const WallIndex& target, const Pose2& guess,
                                          const Vector3d& bounds, uint64_t seed);

}  // namespace packmap
