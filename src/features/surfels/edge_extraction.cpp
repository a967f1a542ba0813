#include "features/surfels/edge_extraction.h"

#include <algorithm>
#include <map>

namespace packmap {
namespace {

constexpr size_t kEdgeNeighbours = 5;
constexpr size_t kPointsPerSector = 150;
constexpr double kMinSharpness = 0.008;
constexpr float kWidestNeighbourStep = 0.02F;  // radians
// A step in range by this ratio is a gap.
constexpr float kEdgeGap = 0.04F;

/// LOAM's curvature (Zhang, eq. 4.1). It is 0 for an edge that depends on the viewpoint: the far
/// side of an occlusion, or a grazed wall.
double sharpness(std::span<const LidarPoint> points, std::span<const size_t> around, double noise) {
  const Vector3f centre = points[around[kEdgeNeighbours]].position;
  Vector3f sum = Vector3f::Zero();
  for (const size_t i : around) sum += points[i].position - centre;
  const float range = centre.norm();
  const double bend = sum.norm() / (2 * kEdgeNeighbours);
  if (bend < std::max(kMinSharpness * range, 3 * noise)) return 0;
  bool has_rim = false;
  for (size_t i = 1; i < around.size(); ++i) {
    const Vector3f& a = points[around[i - 1]].position;
    const Vector3f& b = points[around[i]].position;
    if (a.cross(b).norm() > kWidestNeighbourStep * a.norm() * b.norm()) return 0;
    const bool is_gap = std::abs(a.norm() - b.norm()) > kEdgeGap * range + 4 * noise;
    const bool is_own_rim = (i == kEdgeNeighbours && a.norm() > range) ||
                            (i == kEdgeNeighbours + 1 && b.norm() > range);
    if (is_gap && !is_own_rim) return 0;
    has_rim = has_rim || is_gap;
  }
  // Points on a grazed wall are spaced unevenly, which sums along the wall and not across it.
  const Vector3f chord = points[around.back()].position - points[around.front()].position;
  const double across = sum.cross(chord.normalized()).norm() / (2 * kEdgeNeighbours);
  if (!has_rim && across < kMinSharpness * range / 2) return 0;
  return std::min(bend / range, 0.1);
}

}  // namespace

std::vector<size_t> find_edges(std::span<const LidarPoint> points, double range_noise) {
  constexpr size_t kWidth = 2 * kEdgeNeighbours + 1;
  std::map<int32_t, std::vector<size_t>> lines;
  for (size_t i = 0; i < points.size(); ++i) lines[points[i].ring].push_back(i);
  std::vector<size_t> edges;
  for (const auto& [ring, line] : lines) {
    // One edge for each sector spreads them over the scan.
    for (size_t sector = 0; sector + kWidth <= line.size(); sector += kPointsPerSector) {
      std::pair<double, size_t> best{0, 0};
      for (size_t i = sector; i < sector + kPointsPerSector && i + kWidth <= line.size(); ++i) {
        best = std::max(best, {sharpness(points, std::span(line).subspan(i, kWidth), range_noise),
                               line[i + kEdgeNeighbours]});
      }
      if (best.first > 0) edges.push_back(best.second);
    }
  }
  return edges;
}

}  // namespace packmap
