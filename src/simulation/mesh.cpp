#include "simulation/mesh.h"

namespace packmap {
namespace {

Vector3d at_height(const Vector2d& location, double z) { return {location.x(), location.y(), z}; }

}  // namespace

void Mesh::add_quad(const Quad& corners) {
  const int columns = static_cast<int>((corners[1] - corners[0]).norm()) + 1;
  const int rows = static_cast<int>((corners[3] - corners[0]).norm()) + 1;
  const auto add_corner = [&](double column, double row) {
    const Vector3d near = corners[0] + (corners[1] - corners[0]) * column / columns;
    const Vector3d far = corners[3] + (corners[2] - corners[3]) * column / columns;
    corners_.emplace_back((near + (far - near) * row / rows).cast<float>());
  };
  for (int column = 0; column < columns; ++column) {
    for (int row = 0; row < rows; ++row) {
      for (const auto& [right, up] : {std::pair{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}}) {
        add_corner(column + right, row + up);
      }
    }
  }
}

void Mesh::add_bar(const Vector2d& from, const Vector2d& to, double width,
                   const Vector2d& heights) {
  const Vector2d side = (to - from).unitOrthogonal() * width / 2;
  const std::array<Vector2d, 4> plan = {from - side, to - side, to + side, from + side};
  for (size_t i = 0; i < 4; ++i) {
    const Vector2d& next = plan[(i + 1) % 4];
    add_quad({at_height(plan[i], heights[0]), at_height(next, heights[0]),
              at_height(next, heights[1]), at_height(plan[i], heights[1])});
  }
  for (const double z : heights) {
    add_quad({at_height(plan[0], z), at_height(plan[1], z), at_height(plan[2], z),
              at_height(plan[3], z)});
  }
}

void Mesh::add_column(const Vector2d& centre, double radius, const Vector2d& heights) {
  constexpr int kSides = 32;
  const auto rim = [&](int side, double z) {
    return at_height(centre + Eigen::Rotation2Dd(2 * kPi * side / kSides) * Vector2d(radius, 0), z);
  };
  const Vector3d top = at_height(centre, heights[1]);
  for (int i = 0; i < kSides; ++i) {
    add_quad(
        {rim(i, heights[0]), rim(i + 1, heights[0]), rim(i + 1, heights[1]), rim(i, heights[1])});
    add_quad({rim(i, heights[1]), rim(i + 1, heights[1]), top, top});
  }
}

void Mesh::add_stairs(const Vector3d& from, const Vector3d& to, double width, int steps) {
  const Vector3d step = (to - from) / steps;
  for (int i = 0; i < steps; ++i) {
    const Vector3d foot = from + i * step;
    add_bar(foot.head<2>(), (foot + step).head<2>(), width, {foot.z(), foot.z() + step.z()});
  }
  const Vector3d side = at_height(step.head<2>().unitOrthogonal() * width / 2, 0);
  const Vector3d below = -(step.z() + 0.05) * Vector3d::UnitZ();
  add_quad({from + below - side, to + below - side, to + below + side, from + below + side});
}

void Mesh::add(const Mesh& other, const Vector3d& shift) {
  for (const Vector3f& corner : other.corners_) corners_.emplace_back(corner + shift.cast<float>());
}

void Mesh::non_planarity(double amplitude) {
  for (Vector3f& corner : corners_) {
    const Vector3d p = corner.cast<double>();
    const Vector3d wave(std::sin(0.9 * p.y() + 0.3 * p.x()) + std::cos(0.5 * p.y() - 0.8 * p.z()),
                        std::sin(0.8 * p.x() - 0.4 * p.y()) + std::cos(0.45 * p.x() + 0.9 * p.z()),
                        std::sin(0.7 * p.x() + 0.5 * p.y()) + std::cos(0.4 * p.x() - 0.85 * p.y()));
    corner += (amplitude * wave).cast<float>();
  }
}

}  // namespace packmap
