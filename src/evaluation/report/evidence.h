#pragma once

#include "common/geometry/pieces.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "io/files/json_file.h"
#include "packmap/rig.h"

namespace packmap {

/// What the stages left, as far as it tells how good the map is.
struct Evidence {
  Trajectory path;
  Rig given_rig;
  Rig rig;
  Json planes;
  Json control;
  Json summaries;  ///< by stage
  std::vector<Loop> loops;
  /// Revisits that match well, but farther from the odometry than its drift should allow.
  std::vector<Loop> too_far_loops;
  std::vector<TimedCovariance> covariances;
  std::vector<UnconstrainedStretch> unconstrained_stretches;
  std::vector<WalkPiece> pieces;
  Json quality;  ///< the figures of `evaluate map`
  Vector3d thickest_location = Vector3d::Zero();
};

}  // namespace packmap
