#pragma once

#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "common/results/ground_frame.h"
#include "io/files/files.h"
#include "mapping/multi_session/surfel_map.h"
#include "packmap/rig.h"
#include "pipeline/stages/control_report.h"

namespace packmap {

/// A work folder whose chain has run, which is only read.
class FinishedWalk {
 public:
  /// Throws InputError, naming the stage to run, if it is not finished.
  /// Without a name, it takes its folder's.
  explicit FinishedWalk(Path work, std::string name = "");

  [[nodiscard]] const Path& folder() const { return work_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Changes whenever its path, its rig or its recording does.
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }
  /// Its path, submaps and planes come in this frame.
  [[nodiscard]] const GroundFrame& ground() const { return ground_; }
  [[nodiscard]] const Vector3d& start() const { return start_; }
  [[nodiscard]] const Coordinates& coordinates() const { return coordinates_; }
  /// Whether it has only one level laser, and so knows no heights.
  [[nodiscard]] bool is_level() const { return is_level_; }
  /// Its submaps come from `cache`, or go there, unless that is empty.
  [[nodiscard]] Walk load(const Path& cache = {}) const;
  /// The same, with the surfels left in the cache until they are needed.
  [[nodiscard]] Walk load_lazily(const Path& cache) const;
  [[nodiscard]] std::vector<MapPlane> planes() const;

 private:
  [[nodiscard]] std::vector<Submap> make_submaps(const Trajectory& path) const;

  Path work_;
  std::string name_;
  std::string fingerprint_;
  Coordinates coordinates_;
  GroundFrame ground_;
  Vector3d start_;
  bool is_level_ = false;
};

/// Where the pose that lies nearest puts a place of the walk's own frame.
Vector3d carried_along(const Walk& walk, const Vector3d& location);

}  // namespace packmap
