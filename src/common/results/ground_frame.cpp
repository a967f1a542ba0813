#include "common/results/ground_frame.h"

namespace packmap {

Trajectory GroundFrame::to_grid(const Trajectory& path) const {
  Trajectory moved;
  for (const auto& [time, pose] : path.poses())
    moved.append(time, {pose.rotation.normalized(), to_grid(pose.translation)});
  return moved;
}

Trajectory GroundFrame::to_ground(const Trajectory& path) const {
  Trajectory moved;
  for (const auto& [time, pose] : path.poses())
    moved.append(time, {pose.rotation.normalized(), to_ground(pose.translation)});
  return moved;
}

std::vector<MapPlane> GroundFrame::to_ground(std::vector<MapPlane> planes) const {
  for (MapPlane& plane : planes) {
    for (Vector3d& corner : plane.corners) corner = to_ground(corner);
  }
  return planes;
}

std::vector<MapPlane> GroundFrame::to_grid(std::vector<MapPlane> planes) const {
  for (MapPlane& plane : planes) {
    for (Vector3d& corner : plane.corners) corner = to_grid(corner);
  }
  return planes;
}

}  // namespace packmap
