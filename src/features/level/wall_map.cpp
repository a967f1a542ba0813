#include "features/level/wall_map.h"

#include <Eigen/Eigenvalues>
#include <nanoflann.hpp>

namespace packmap {
namespace {

// The two faces of a wall count as twice this far apart.
constexpr float kMetresPerFacing = 0.12F;
constexpr double kMinAlikeFacing = 0.5;
constexpr double kMaxLineWidth = 0.15;  // in variance, over that along it

using WallKeys = Eigen::Matrix<float, Eigen::Dynamic, 4, Eigen::RowMajor>;

Eigen::RowVector4f wall_key(const WallPoint& point) {
  return (Eigen::RowVector4f() << point.position.transpose(),
          kMetresPerFacing * point.normal.transpose())
      .finished();
}

WallKeys wall_keys(std::span<const WallPoint> points) {
  WallKeys keys(points.size(), 4);
  for (int i = 0; i < keys.rows(); ++i) keys.row(i) = wall_key(points[i]);
  return keys;
}

}  // namespace

void WallCells::add(const LevelScan& scan, const Pose2& pose) {
  const Matrix2d rotation = pose.rotation();
  const Vector2d viewpoint = pose * scan.viewpoint.cast<double>();
  for (const WallPoint& point : scan.points) {
    const Vector2d location = rotation * point.position.cast<double>() + pose.position;
    const Vector2d normal = rotation * point.normal.cast<double>();
    std::array<Face, 2>& faces = cells_.at({location.x(), location.y(), 0});
    Face& face = faces[normal.dot(faces[0].normals) < normal.dot(faces[1].normals) ? 1 : 0];
    face.returns.add({location.x(), location.y(), 0});
    face.normals += normal;
    face.viewpoint = viewpoint;
  }
}

/// Where the neighbouring cells make a line, it tells the normal better than single scans do.
WallCells::Wall WallCells::wall_of(const Face& face) const {
  Vector2d location = face.returns.mean().head<2>();
  Vector2d normal = face.normals.normalized();
  const Voxel home = cells_.voxel_of(face.returns.mean());
  Moments around;
  for (int neighbour = 0; neighbour < 9; ++neighbour) {
    const auto* const faces = cells_.find(home + Voxel(neighbour % 3 - 1, neighbour / 3 - 1, 0));
    for (size_t i = 0; faces != nullptr && i < 2; ++i) {
      if ((*faces)[i].normals.dot(normal) > kMinAlikeFacing * (*faces)[i].normals.norm())
        around.add((*faces)[i].returns);
    }
  }
  Eigen::SelfAdjointEigenSolver<Matrix2d> axes;
  axes.computeDirect(around.covariance().topLeftCorner<2, 2>());
  if (around.weight() > 4 && axes.eigenvalues()[1] > square(edge_ / 2) &&
      axes.eigenvalues()[0] < kMaxLineWidth * axes.eigenvalues()[1]) {
    normal = std::copysign(1, axes.eigenvectors().col(0).dot(normal)) * axes.eigenvectors().col(0);
    location -= normal * normal.dot(location - around.mean().head<2>());
  }
  return {{location.cast<float>(), normal.cast<float>()},
          face.viewpoint.cast<float>(),
          face.returns.weight()};
}

std::vector<WallCells::Wall> WallCells::walls() const {
  std::vector<Wall> all;
  for (const auto& faces : cells_.values()) {
    for (const Face& face : faces) {
      if (!face.normals.isZero()) all.push_back(wall_of(face));
    }
  }
  return all;
}

std::vector<WallPoint> WallCells::points() const {
  std::vector<WallPoint> all;
  std::ranges::transform(walls(), std::back_inserter(all), &Wall::point);
  return all;
}

struct WallIndex::Tree {
  explicit Tree(std::span<const WallPoint> points) : keys(wall_keys(points)), search(4, keys) {}

  WallKeys keys;
  nanoflann::KDTreeEigenMatrixAdaptor<WallKeys, 4, nanoflann::metric_L2_Simple> search;
};

WallIndex::WallIndex(std::span<const WallPoint> points)
    : tree_(points.empty() ? nullptr : std::make_unique<Tree>(points)) {}
WallIndex::~WallIndex() = default;
WallIndex::WallIndex(WallIndex&& other) noexcept = default;
WallIndex& WallIndex::operator=(WallIndex&& other) noexcept = default;

std::optional<WallPoint> WallIndex::nearest(const WallPoint& point) const {
  if (!tree_) return std::nullopt;
  Eigen::Index found = 0;
  float squared_distance = 0;
  tree_->search.query(wall_key(point).data(), 1, &found, &squared_distance);
  const auto key = tree_->keys.row(found);
  return WallPoint{key.head<2>(), key.tail<2>() / kMetresPerFacing};
}

std::vector<WallPoint> operator*(const Pose2& new_from_old, std::vector<WallPoint> points) {
  const Eigen::Matrix2f rotation = new_from_old.rotation().cast<float>();
  for (WallPoint& point : points)
    point = {rotation * point.position + new_from_old.position.cast<float>(),
             rotation * point.normal};
  return points;
}

}  // namespace packmap
