#pragma once

#include <array>
#include <vector>

#include "common/geometry/rotation.h"

namespace packmap {

/// Triangles, put together from the shapes that buildings are made of.
class Mesh {
 public:
  using Quad = std::array<Vector3d, 4>;

  /// Corners in order round the edge. It is cut into pieces of about a metre, so that it can bow.
  void add_quad(const Quad& corners);
  /// An upright slab along the line between two points of the plan, between two heights.
  void add_bar(const Vector2d& from, const Vector2d& to, double width, const Vector2d& heights);
  void add_column(const Vector2d& centre, double radius, const Vector2d& heights);
  /// `from` and `to` are the middles of the foot and the head of the flight.
  void add_stairs(const Vector3d& from, const Vector3d& to, double width, int steps);
  void add(const Mesh& other, const Vector3d& shift);

  /// Bends all surfaces by about this much, in waves several metres long.
  void non_planarity(double amplitude);

  /// Three in a row make a triangle.
  [[nodiscard]] const std::vector<Vector3f>& corners() const { return corners_; }

 private:
  std::vector<Vector3f> corners_;
};

}  // namespace packmap
