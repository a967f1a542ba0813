#pragma once

#include "io/clouds/point_writer.h"
#include "pipeline/stages/local_map.h"

namespace packmap {

/// Takes points from a map's ground frame and clock to the coordinates and the times of a file.
class OutputFrame {
 public:
  /// As the map is delivered. It must outlive this.
  explicit OutputFrame(const LocalMap& map) : map_(map), ground_(map.ground), crs_(map.crs()) {}

  /// Converts a map that fixes tie to the earth. Any other is only labelled, with a warning if it
  /// had another system.
  void use_system(const std::string& crs, StageRun& run);

  [[nodiscard]] const std::string& crs() const { return crs_; }
  /// The points that `before` passes on are about this.
  [[nodiscard]] const Vector3d& origin() const { return ground_.origin; }
  /// This frame must outlive the result.
  [[nodiscard]] PointSink before(PointSink next) const;

 private:
  const LocalMap& map_;
  GroundFrame ground_;
  std::string crs_;
  /// The map's path in `ground_`, if that is not the map's own. Each point moves with it.
  std::optional<Trajectory> path_;
};

}  // namespace packmap
