#pragma once

#include <vector>

#include "common/geometry/moments.h"
#include "features/lines/scan_deskewer.h"
#include "optimization/batch/bend_field.h"
#include "optimization/batch/pose_spline.h"

namespace packmap {

struct Surface {
  Plane plane;
  BendField bend;
  size_t support = 0;   ///< segments
  double residual = 0;  ///< root mean square of its segments' points
  /// The part of the residual that the fits of the segments do not explain.
  double roughness = 0;
  Moments seen;  ///< of its segments' points
  /// Weighted points from before the time that is being adjusted.
  Moments settled;
  /// Of a surfel: it stands x' K x / 2 before its plane, at the place x on that.
  Matrix2d curvature = Matrix2d::Zero();
  /// If not, it takes no part in the adjustment, and only follows its points.
  bool is_landmark = true;

  [[nodiscard]] double distance(const Vector3d& point) const {
    return plane.distance(point) - bend.height_at(plane.along(point));
  }
};

/// A segment and the surface on which it lies.
struct Correspondence {
  const ScanSegments* scan = nullptr;
  const Segment* segment = nullptr;
  int surface = kNoSurface;

  static constexpr int kNoSurface = -1;
  [[nodiscard]] bool is_matched() const { return surface != kNoSurface; }
};

/// All that the adjustment estimates.
struct Model {
  /// The IMU's biases count as constant for this many intervals of the spline.
  static constexpr size_t kIntervalsPerBias = 128;

  PoseSpline path;
  Rig rig;
  std::vector<Vector6d> biases;  ///< of the gyro, then of the accelerometer
  std::vector<Surface> surfaces;

  /// Gives every interval of the path a bias; new ones continue the last.
  void extend_biases() {
    const Vector6d last = biases.empty() ? Vector6d::Zero() : biases.back();
    biases.resize((path.interval_count() - 1) / kIntervalsPerBias + 1, last);
  }

  [[nodiscard]] Time time_of(const ScanSegments& scan, const Beam& beam) const {
    return scan.stamp +
           from_seconds(beam_delay(rig.scanners[scan.scanner], scan.stamp, beam.phase));
  }

  [[nodiscard]] DeskewedSegment deskew(const Correspondence& correspondence) const;
};

}  // namespace packmap
