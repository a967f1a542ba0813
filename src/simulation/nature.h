#pragma once

#include "simulation/mesh.h"

// Shapes that are not flat. Each is the same whenever it is made.

namespace packmap {

/// Level ground between two corners in plan, with lumps of this standard deviation.
void add_ground(const Eigen::AlignedBox2d& extent, double roughness, Mesh& mesh);

/// A passage of rock whose floor follows the points, with bumps of this standard deviation.
void add_tunnel(const std::vector<Vector3d>& floor, double radius, double roughness, Mesh& mesh);

/// A leaning trunk with a crown of loose leaves.
void add_tree(const Vector3d& foot, double radius, Mesh& mesh);

}  // namespace packmap
