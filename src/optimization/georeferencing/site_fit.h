#pragma once

#include <span>
#include "common/results/control_point.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Ties a point that was picked in a cloud to the moment at which the cloud's path passed nearest.
/// Empty for a pick far from the walk.
std::optional<Anchor> anchor_of_pick(const Vector3d& pick, const Trajectory& path);

/// A level fit to all the points that are tied, whatever their role; empty with fewer than two.
/// Throws InputError if their x and y are exchanged.
std::optional<Pose> fit_all_points(std::span<const ControlPoint> points, const Trajectory& path,
                                   double tolerance);

/// The usual distance between tied points on the path, over that in the list; 0 with fewer than
/// two.
double size_ratio(std::span<const ControlPoint> points, const Trajectory& path);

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
