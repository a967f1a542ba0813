#pragma once

#include "common/base/concern.h"
#include "common/geometry/pieces.h"
#include "common/results/agreement.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "common/results/path_spread.h"
#include "evaluation/metrics/map_quality.h"
#include "packmap/rig.h"

namespace packmap {

/// The stages whose warnings bear on the verdict, in the order in which they are told.
enum class WarningStage { kCalibrate, kImport, kLoops, kOdometry, kOptimize, kRefine };
constexpr std::array<std::string_view, 6> kWarningStageNames = {"calibrate", "import",   "loops",
                                                                "odometry",  "optimize", "refine"};

struct StageWarning {
  WarningStage stage = WarningStage::kImport;
  Warning warning;
  std::optional<TimeRange> time;
};

struct RefinementEvidence {
  bool was_rejected = false;  ///< the pose graph's path is delivered
  bool estimated_rig = false;
  double track_error_px = 0;   ///< 0 without tracks
  bool is_quick = false;       ///< the adjustment was left out
  bool is_all_curved = false;  ///< hardly a plane holds the map
};

struct ReceiverEvidence {
  size_t used = 0;
  size_t left_out = 0;
  double scale_sigma = 0;
  double datum_sigma = 0;  ///< in m; 0 if control points give the frame
  /// Of the last that is sure enough to check the drift.
  std::optional<Time> last_sure;
};

/// In m.
struct LengthCheck {
  std::string name;
  double taped = 0;
  double mapped = 0;
  Vector3d place;
};

/// What the stages left, as far as it tells how good the map is.
struct Evidence {
  Trajectory path;
  Rig given_rig;
  Rig rig;
  MapQuality quality;
  /// Each is empty if its stage left no record of it.
  std::optional<RefinementEvidence> refinement;
  std::optional<Agreement> agreement;
  PathSpread spread;
  bool is_stale = false;
  std::vector<StageWarning> warnings;
  /// In m. Each is empty if there are no such points.
  std::optional<double> control_rms;
  std::optional<double> check_rms;
  std::optional<ReceiverEvidence> fixes;
  std::vector<LengthCheck> lengths;
  std::vector<Loop> loops;
  /// Revisits that match well, but farther from the odometry than its drift should allow.
  std::vector<Loop> too_far_loops;
  std::vector<TimedCovariance> covariances;
  std::vector<UnconstrainedStretch> unconstrained_stretches;
  std::vector<WalkPiece> pieces;
};

}  // namespace packmap
