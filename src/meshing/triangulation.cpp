#include "meshing/triangulation.h"

#include <pcl/kdtree/kdtree_flann.h>
#include <pcl/point_types.h>
#include <pcl/surface/gp3.h>
#include <numeric>

namespace packmap {
namespace {

using OrientedCloud = pcl::PointCloud<pcl::PointNormal>;

// In spacings.
constexpr double kSmoothingReach = 1.8;
constexpr double kLeastVertexGap = 0.55;
constexpr double kLongestEdge = 3;
constexpr float kSameSideCosine = 0.8F;

pcl::PointNormal oriented_point(const Vector3f& position, const Vector3f& normal) {
  pcl::PointNormal point;
  point.getVector3fMap() = position;
  point.getNormalVector3fMap() = normal;
  return point;
}

/// Each sample moves along its normal onto the mean of its neighbours. Of those that then lie
/// together, the one with the most points stays.
std::vector<MeshVertex> smoothed_vertices(std::span<const SurfaceSample> samples, double spacing) {
  const auto cloud = std::make_shared<OrientedCloud>();
  for (const SurfaceSample& sample : samples)
    cloud->push_back(oriented_point(sample.position(), sample.normals.normalized()));
  pcl::KdTreeFLANN<pcl::PointNormal> tree(false);
  tree.setInputCloud(cloud);
  std::vector<size_t> order(samples.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return samples[i].count; });
  std::vector<bool> is_taken(samples.size());
  std::vector<MeshVertex> vertices;
  pcl::Indices near;
  std::vector<float> squared_distances;
  for (const size_t i : order) {
    if (is_taken[i]) continue;
    const Vector3f position = (*cloud)[i].getVector3fMap();
    const Vector3f normal = (*cloud)[i].getNormalVector3fMap();
    tree.radiusSearch((*cloud)[i], kSmoothingReach * spacing, near, squared_distances);
    SurfaceSample all;
    for (const pcl::index_t other : near) {
      if (normal.dot((*cloud)[other].getNormalVector3fMap()) < kSameSideCosine) continue;
      all.add(samples[other]);
      if (normal.cross((*cloud)[other].getVector3fMap() - position).norm() <
          kLeastVertexGap * spacing)
        is_taken[other] = true;
    }
    // A few stray returns are no surface.
    if (all.count < 4) continue;
    const Vector3f facing = all.normals.normalized();
    const Eigen::Vector3<uint8_t> colour =
        (samples[i].colours / samples[i].count).array().round().cast<uint8_t>();
    vertices.push_back({position + facing * facing.dot(all.position() - position),
                        facing,
                        {colour[0], colour[1], colour[2]}});
  }
  return vertices;
}

std::vector<pcl::Vertices> greedy_triangles(std::span<const MeshVertex> vertices, double spacing) {
  const auto cloud = std::make_shared<OrientedCloud>();
  for (const MeshVertex& vertex : vertices)
    cloud->push_back(oriented_point(vertex.position, vertex.normal));
  pcl::GreedyProjectionTriangulation<pcl::PointNormal> method;
  method.setInputCloud(cloud);
  method.setSearchRadius(kLongestEdge * spacing);
  method.setMu(2 * kLongestEdge);
  method.setMaximumNearestNeighbors(40);
  method.setMaximumSurfaceAngle(radians(70));
  method.setMinimumAngle(radians(10));
  method.setMaximumAngle(radians(130));
  method.setNormalConsistency(true);
  std::vector<pcl::Vertices> triangles;
  method.reconstruct(triangles);
  return triangles;
}

}  // namespace

SurfaceMesh triangulate(std::span<const SurfaceSample> samples, double spacing,
                        const Eigen::AlignedBox2d& tile) {
  const std::vector<MeshVertex> vertices =
      samples.size() < 3 ? std::vector<MeshVertex>() : smoothed_vertices(samples, spacing);
  if (vertices.size() < 4) return {};
  pcl::console::setVerbosityLevel(pcl::console::L_ALWAYS);
  SurfaceMesh mesh;
  std::vector<uint32_t> numbers(vertices.size(), UINT32_MAX);
  for (const pcl::Vertices& found : greedy_triangles(vertices, spacing)) {
    std::array<uint32_t, 3> corners{};
    std::ranges::copy_n(found.vertices.begin(), 3, corners.begin());
    const auto [a, b, c] =
        std::array{vertices[corners[0]], vertices[corners[1]], vertices[corners[2]]};
    const Vector3f middle = (a.position + b.position + c.position) / 3;
    if (!tile.contains(middle.head<2>().cast<double>())) continue;
    if ((b.position - a.position)
            .cross(c.position - a.position)
            .dot(a.normal + b.normal + c.normal) < 0)
      std::swap(corners[1], corners[2]);
    for (uint32_t& corner : corners) {
      if (numbers[corner] == UINT32_MAX) {
        numbers[corner] = static_cast<uint32_t>(mesh.vertices.size());
        mesh.vertices.push_back(vertices[corner]);
      }
      corner = numbers[corner];
    }
    mesh.triangles.push_back(corners);
  }
  return mesh;
}

}  // namespace packmap
