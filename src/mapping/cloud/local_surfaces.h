#pragma once

#include "common/geometry/moments.h"
#include "common/geometry/voxel_map.h"
#include "common/results/cloud_point.h"
#include "packmap/rig.h"
#include "packmap/trajectory.h"

namespace packmap {

/// The plane of the returns in each 10 cm of surface. Its memory follows the area that was seen,
/// and not the number of points.
class LocalSurfaces {
 public:
  void add(std::span<const CloudPoint> points);
  /// Comes after the last `add`.
  void finish();

  /// Each faces the scanner that saw its point. A point that no surface is near gets the direction
  /// to that scanner.
  void set_normals(std::span<CloudPoint> points, const Trajectory& path, const Rig& rig) const;
  /// Whether a point stands alone, or lies farther off its surface than so many standard deviations
  /// of the points around it.
  [[nodiscard]] bool is_outlier(const Vector3d& point, double sigmas) const;

 private:
  static constexpr double kCell = 0.1;
  struct Fit {
    Vector3f centre = Vector3f::Zero();
    Vector3f normal = Vector3f::Zero();  ///< zero if the points are too few
    float thickness = 0;
  };

  [[nodiscard]] Fit fit_about(const Moments& own) const;

  VoxelMap<Moments> cells_{kCell};
  VoxelMap<Fit> fits_{kCell};
};

}  // namespace packmap
