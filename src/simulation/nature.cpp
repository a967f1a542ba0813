#include "simulation/nature.h"
#include <functional>

#include "common/geometry/random.h"

namespace packmap {
namespace {

constexpr double kNatureStep = 0.2;

/// A smooth field with a standard deviation of 1, in waves of 1 to 6 m.
class Lumps {
 public:
  Lumps() {
    Random random(1);
    for (int i = 0; i < kWaves; ++i) {
      const double length = random.uniform(1, 6);
      waves_.row(i) = 2 * kPi / length * random.direction();
      phases_[i] = random.uniform(0, 2 * kPi);
      sizes_[i] = length;
    }
    sizes_ *= std::numbers::sqrt2 / sizes_.matrix().norm();
  }

  [[nodiscard]] double at(const Vector3d& place) const {
    return (sizes_ * ((waves_ * place).array() + phases_).sin()).sum();
  }

 private:
  static constexpr int kWaves = 24;
  Eigen::Matrix<double, kWaves, 3> waves_;
  Eigen::Array<double, kWaves, 1> phases_;
  Eigen::Array<double, kWaves, 1> sizes_;
};

void add_sheet(int columns, int rows, const std::function<Vector3d(int, int)>& corner, Mesh& mesh) {
  for (int i = 0; i < columns; ++i) {
    for (int j = 0; j < rows; ++j)
      mesh.add_quad({corner(i, j), corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1)});
  }
}

}  // namespace

void add_ground(const Eigen::AlignedBox2d& extent, double roughness, Mesh& mesh) {
  const Lumps lumps;
  const double step = std::max(kNatureStep, extent.sizes().maxCoeff() / 1000);
  const Eigen::Vector2i counts = (extent.sizes() / step).array().ceil().cast<int>();
  const auto corner = [&](int i, int j) {
    const Vector3d place(extent.min().x() + step * i, extent.min().y() + step * j, 0);
    return Vector3d(place + roughness * lumps.at(place) * Vector3d::UnitZ());
  };
  add_sheet(counts.x(), counts.y(), corner, mesh);
}

void add_tunnel(const std::vector<Vector3d>& floor, double radius, double roughness, Mesh& mesh) {
  constexpr int kSides = 64;
  std::vector<Vector3d> line;
  for (size_t i = 1; i < floor.size(); ++i) {
    const int steps = static_cast<int>((floor[i] - floor[i - 1]).norm() / kNatureStep) + 1;
    for (int step = 0; step < steps; ++step)
      line.emplace_back(floor[i - 1] + (floor[i] - floor[i - 1]) * step / steps);
  }
  const Lumps lumps;
  const int last = static_cast<int>(line.size()) - 1;
  // The heading is taken over a long way, so that the walls do not fold at a bend.
  const auto reach = static_cast<int>(1.5 * radius / kNatureStep);
  const auto corner = [&](int i, int side) {
    const Vector3d ahead = line[std::min(i + reach, last)] - line[std::max(i - reach, 0)];
    const double angle = 2 * kPi * side / kSides;
    const Vector3d outward = std::cos(angle) * ahead.cross(Vector3d::UnitZ()).normalized() +
                             std::sin(angle) * Vector3d::UnitZ();
    Vector3d wall = line[i] + radius * (outward + 0.7 * Vector3d::UnitZ());
    wall.z() = std::max(wall.z(), line[i].z());
    return Vector3d(wall + roughness * lumps.at(wall) * outward);
  };
  add_sheet(last, kSides, corner, mesh);
}

void add_tree(const Vector3d& foot, double radius, Mesh& mesh) {
  constexpr int kSides = 24;
  constexpr int kLeaves = 150;
  Random random(1, static_cast<uint64_t>(std::llround(1e3 * foot.x() + 1e6 * foot.y())));
  const Vector3d trunk = 10 * (Vector3d::UnitZ() + random.normal_vector(0.04));
  const auto corner = [&](int side, int end) {
    const double angle = 2 * kPi * side / kSides;
    return Vector3d(foot + (end - 0.05) * trunk +
                    radius * (1 - 0.5 * end) * Vector3d(std::cos(angle), std::sin(angle), 0));
  };
  add_sheet(kSides, 1, corner, mesh);
  for (int i = 0; i < kLeaves; ++i) {
    const Vector3d leaf = foot + 0.75 * trunk + random.normal_vector(1.2);
    const Vector3d along = random.normal_vector(0.08);
    const Vector3d across = random.normal_vector(0.08);
    mesh.add_quad({leaf + along, leaf + across, leaf - along, leaf - across});
  }
}

}  // namespace packmap
