#pragma once

#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "packmap/trajectory.h"

namespace packmap {

/// True metres near zero, in which floats and voxel numbers are safe, and how they lie in the
/// coordinates that are delivered. Over the range of a scanner, a map projection is one scale.
struct GroundFrame {
  Vector3d origin = Vector3d::Zero();
  double grid_scale = 1;  ///< of level lengths: in the grid, over on the ground

  [[nodiscard]] Vector3d scales() const { return {grid_scale, grid_scale, 1}; }
  [[nodiscard]] Vector3d to_grid(const Vector3d& point) const {
    return origin + scales().cwiseProduct(point);
  }
  [[nodiscard]] Vector3d to_ground(const Vector3d& point) const {
    return (point - origin).cwiseQuotient(scales());
  }
  [[nodiscard]] Vector2d to_grid_in_plan(const Vector2d& point) const {
    return origin.head<2>() + grid_scale * point;
  }

  [[nodiscard]] Trajectory to_grid(const Trajectory& path) const;
  [[nodiscard]] Trajectory to_ground(const Trajectory& path) const;
  [[nodiscard]] std::vector<MapPlane> to_grid(std::vector<MapPlane> planes) const;
  [[nodiscard]] std::vector<MapPlane> to_ground(std::vector<MapPlane> planes) const;
};

/// For a path in delivered coordinates.
inline GroundFrame ground_frame_of(const Trajectory& path, double grid_scale) {
  return {origin_near(path.poses()[0].world_from_body.translation), grid_scale};
}

}  // namespace packmap
