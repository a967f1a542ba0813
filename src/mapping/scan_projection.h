#pragma once

#include <span>

#include "core/scan_source.h"
#include "core/scanner_model.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A walk whose path and rig are known.
struct Survey {
  const ScanSource& scans;
  const Rig& rig;
  const Trajectory& trajectory;

  /// Whether the trajectory covers a sweep, or so nearly that it may be held at its ends.
  [[nodiscard]] bool covers(TimeRange sweep) const;
};

/// Which returns belong to the map.
struct ReturnFilter {
  double min_range = 0;
  double max_range = std::numeric_limits<double>::infinity();
  /// Of an upright cylinder about the body, from the knees to above the head.
  double operator_radius = 0.4;
  /// Only every so many of a scan's returns.
  size_t laser_stride = 1;
  size_t lidar_stride = 1;

  [[nodiscard]] bool is_operator(const Vector3d& from_body) const {
    return from_body.head<2>().squaredNorm() < square(operator_radius) && from_body.z() > -1.1 &&
           from_body.z() < 0.6;
  }
};

/// A scanner's pose is looked up this often in a sweep, and blended in between.
constexpr double kSecondsPerPiece = 0.005;

struct ProjectedReturn {
  Vector3d position;
  Time time;
  float intensity = 0;
};

/// Puts each return of one laser into the world at its own time. It leaves out the operator and
/// the mixed returns at edges.
class ScanProjector {
 public:
  ScanProjector(const Survey& survey, size_t laser, const ReturnFilter& filter)
      : survey_(survey), laser_(laser), filter_(filter) {}

  /// Empty for a scan outside the trajectory. Valid until the next call.
  std::span<const ProjectedReturn> project(const LaserScan& scan);

  /// Where the laser stood at the true time of a beam.
  [[nodiscard]] Pose world_from_laser(const LaserScan& scan, double beam) const;

  [[nodiscard]] Time time_of(const LaserScan& scan, double beam) const;

 private:
  const Survey& survey_;
  size_t laser_;
  ReturnFilter filter_;
  BeamDirections directions_;
  std::vector<ProjectedReturn> returns_;
};

/// A beam that straddles an edge reports a range between the near surface and the far one, and so
/// continues neither.
bool is_mixed_return(std::span<const float> ranges, size_t beam, double noise);

}  // namespace packmap
