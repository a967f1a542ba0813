#pragma once

#include "common/results/control_point.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Ties each picked point to the moment at which the walk passed nearest. `path` is in the frame
/// of the cloud in which they were picked. Throws InputError for a pick far from the walk.
void tie_picked_points(std::vector<ControlPoint>& points, const Trajectory& path);

/// The rotation about the vertical and the translation that best lay the path on the control
/// points. Points that miss by more than `tolerance`, and by far more than the others, are marked
/// as rejected. Throws InputError if fewer than three remain, or if they lie on one line.
Pose fit_site_from_path(std::vector<ControlPoint>& points, const Trajectory& path,
                        double tolerance);

/// Of the points whose role is control, in a world given by its transform from the site.
std::vector<Anchor> anchors_of(const std::vector<ControlPoint>& points,
                               const Pose& world_from_site = {});

/// Where the path puts the point, less where it was surveyed.
inline Vector3d miss_of(const Anchor& anchor, const Trajectory& path) {
  return path.at(anchor.time) * anchor.in_body - anchor.in_world;
}

}  // namespace packmap
