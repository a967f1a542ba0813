#pragma once

#include "io/clouds/point_writer.h"
#include "pipeline/stages/local_map.h"

namespace packmap {

/// Takes points from a map's ground frame and clock to the coordinates and the times of a file.
class OutputFrame {
 public:
  /// As the map is delivered. It must outlive this.
  explicit OutputFrame(const LocalMap& map) : map_(map), ground_(map.ground), crs_(map.crs()) {}

  /// As the options of an export ask, of which the run is told.
  OutputFrame(const LocalMap& map, const CloudOptions& options, StageRun& run);

  /// A place of the map's ground frame, about `origin`. It serves no frame of another system.
  [[nodiscard]] Vector3d place_of(const Vector3d& point) const {
    return ground_.scales().cwiseProduct(turn_ * point) + offset_;
  }
  /// In rad, by which the map is turned about z.
  [[nodiscard]] double turn() const { return log_rotation(turn_).z(); }
  [[nodiscard]] const std::string& crs() const { return crs_; }
  /// The points that `before` passes on are about this.
  [[nodiscard]] const Vector3d& origin() const { return ground_.origin; }
  /// This frame must outlive the result.
  [[nodiscard]] PointSink before(PointSink next) const;

 private:
  /// Converts a map that fixes tie to the earth. Any other is only labelled, with a warning if it
  /// had another system.
  void use_system(const std::string& crs, StageRun& run);
  void turn_to_building(StageRun& run);
  void shift_by(const Vector3d& shift, StageRun& run);

  const LocalMap& map_;
  GroundFrame ground_;
  std::string crs_;
  /// The map's path in `ground_`, if that is not the map's own. Each point moves with it.
  std::optional<Trajectory> path_;
  Quaterniond turn_ = Quaterniond::Identity();
  Vector3d offset_ = Vector3d::Zero();  ///< is added last
};

}  // namespace packmap
