#pragma once

#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "io/files/files.h"
#include "mapping/multi_session/surfel_map.h"
#include "packmap/rig.h"

namespace packmap {

/// A work folder whose chain has run, which is only read.
class FinishedWalk {
 public:
  /// Throws InputError, naming the stage to run, if it is not finished.
  explicit FinishedWalk(Path work);

  [[nodiscard]] const Path& folder() const { return work_; }
  [[nodiscard]] std::string name() const { return canonical(work_).filename(); }
  /// Changes whenever its path, its rig or its recording does.
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }
  /// Is taken off all coordinates, to keep them small.
  [[nodiscard]] const Vector3d& origin() const { return origin_; }

  /// Its submaps come from `cache`, or go there, unless that is empty.
  [[nodiscard]] Walk load(const Path& cache = {}) const;
  [[nodiscard]] std::vector<MapPlane> planes() const;
  [[nodiscard]] Rig rig() const;

 private:
  Path work_;
  std::string fingerprint_;
  Vector3d origin_;
};

/// Where the pose that lies nearest puts a place of the walk's own frame.
Vector3d carried_along(const Walk& walk, const Vector3d& location);

}  // namespace packmap
