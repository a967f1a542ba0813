#pragma once

#include <span>

#include "common/results/cloud_point.h"
#include "packmap/trajectory.h"
#include "sensors/scan_source.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// Scans with the trajectory and the rig that put them into the world.
struct PosedScans {
  const ScanSource& scans;
  const Rig& rig;
  const Trajectory& trajectory;

  /// Whether the trajectory covers a sweep, or so nearly that it may be held at its ends. It does
  /// not cover the breaks between its pieces.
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
  /// A 2D laser's beams are passed over until they lie this far apart, and its scans likewise.
  double min_spacing = 0;
  Duration min_scan_step{};
  /// A 3D scanner gives one sweep in each such step. That costs less than a stride, which reads
  /// all.
  Duration sweep_step{};

  [[nodiscard]] bool is_operator(const Eigen::Vector4f& from_body) const {
    return square(from_body.x()) + square(from_body.y()) < square(operator_radius) &&
           from_body.z() > -1.1F && from_body.z() < 0.6F;
  }
};

/// Takes a point in a scanner's frame to the world's axes about the body. Floats are exact enough
/// over a beam's length, and the fourth row makes each column one vector instruction.
inline Eigen::Matrix4f about_body(const Pose& world_from_scanner, const Vector3d& body) {
  return as_isometry(Pose{world_from_scanner.rotation, world_from_scanner.translation - body})
      .matrix();
}

/// A scanner's pose is looked up this often in a sweep, and blended in between.
constexpr double kSecondsPerBlock = 0.005;

/// Deskews each return of one laser into the world. It leaves out the operator and the mixed
/// returns at edges.
class ScanProjector {
 public:
  ScanProjector(const PosedScans& posed, size_t laser, const ReturnFilter& filter)
      : posed_(posed), laser_(laser), filter_(filter) {}

  /// Empty for a scan outside the trajectory. Valid until the next call.
  std::span<const CloudPoint> project(const LaserScan& scan);

  /// Where the laser stood at the true time of a beam.
  [[nodiscard]] Pose world_from_laser(const LaserScan& scan, double beam) const;

  [[nodiscard]] Time time_of(const LaserScan& scan, double beam) const;

 private:
  /// A stretch of beams over which the laser's pose is blended evenly.
  struct BeamBlock;
  /// Returns the beam with which to go on.
  size_t project_block(const LaserScan& scan, const BeamBlock& block, size_t beam);

  const PosedScans& posed_;
  size_t laser_;
  ReturnFilter filter_;
  BeamDirections directions_;
  std::vector<CloudPoint> returns_;
  size_t count_ = 0;
};

bool continues_neither_side(std::span<const float, 5> ranges, double noise);

/// A beam that straddles an edge reports a range between the near surface and the far one, and so
/// continues neither.
inline bool is_mixed_return(std::span<const float> ranges, size_t beam, double noise) {
  constexpr float kMinEdgeDepth = 0.15F;
  return beam >= 2 && beam + 2 < ranges.size() &&
         std::abs(ranges[beam + 1] - ranges[beam - 1]) >= kMinEdgeDepth &&
         continues_neither_side(ranges.subspan(beam - 2).first<5>(), noise);
}

}  // namespace packmap
