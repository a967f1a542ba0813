#include "odometry/loam/feature_map.h"

namespace packmap {
namespace {

constexpr double kMinEdgePoints = 5;
constexpr double kEdgeSlenderness = 16;  // a ratio of variances
// The last return before a rim lies up to one beam's step from it, always on the same side.
constexpr double kEdgeSigma = 0.04;
constexpr double kEdgeSigmaPerMetre = 0.005;

}  // namespace

void FeatureMap::add(const Sweep& sweep, const SweepMotion& motion) {
  patches_.add(motion.deskew_all(sweep.beams), sweep.stamp);
  for (const Beam& beam : sweep.edges) {
    const Vector3d point = motion.deskew(beam).point();
    EdgeCell& cell = edges_.at(point);
    cell.moments.add(point);
    cell.last_seen = sweep.stamp;
  }
}

void FeatureMap::forget_before(Time time) {
  patches_.forget_before(time);
  edges_.erase_if([time](const EdgeCell& cell) { return cell.last_seen < time; });
}

/// The point-to-line distance (Zhang, eq. 4.2), as the distances from two planes through the line.
void FeatureMap::fit_edge(const DeskewedBeam& beam, const Vector3d& body, double tolerance,
                          RigidLinearSystem& equations) const {
  const EdgeCell* const cell = edges_.find_at(beam.point());
  if (cell == nullptr || cell->moments.weight() < kMinEdgePoints) return;
  const PrincipalAxes axes = principal_axes(cell->moments.covariance());
  const double variance =
      square(kEdgeSigma + kEdgeSigmaPerMetre * beam.range()) + square(tolerance);
  const Vector2d across =
      axes.vectors.leftCols<2>().transpose() * (beam.point() - cell->moments.mean());
  if (axes.values[2] < std::max(kEdgeSlenderness * axes.values[1], square(2 * kEdgeSigma)) ||
      across.squaredNorm() > 4 * variance) {
    return;
  }
  for (int i = 0; i < 2; ++i)
    equations.add(beam.point() - body, axes.vectors.col(i), across[i], 1 / variance);
}

FeatureMap::Fit FeatureMap::fit(const Sweep& sweep, const SweepMotion& motion, double slack,
                                size_t stride) const {
  const Vector3d body = motion.middle().translation;
  Fit fit;
  for (size_t i = 0; i < sweep.beams.size(); i += stride) {
    const DeskewedBeam beam = motion.deskew(sweep.beams[i]);
    const double tolerance = tolerance_at(beam, slack);
    if (const auto match = patches_.match(beam, tolerance)) {
      fit.equations.add(beam.point() - body, match->normal, match->distance,
                        match->weight(tolerance));
      ++fit.planar_matches;
    }
  }
  for (const Beam& edge : sweep.edges) {
    const DeskewedBeam beam = motion.deskew(edge);
    fit_edge(beam, body, tolerance_at(beam, slack), fit.equations);
  }
  return fit;
}

std::vector<Surfel> FeatureMap::surfels_of(const Sweep& sweep, const SweepMotion& motion) const {
  const Pose body_from_map = motion.middle().inverse();
  std::vector<Surfel> surfels;
  for (const Beam& beam : sweep.beams) {
    const DeskewedBeam deskewed = motion.deskew(beam);
    if (const auto match = patches_.match(deskewed, 0)) {
      surfels.push_back({(body_from_map * deskewed.point()).cast<float>(),
                         (body_from_map.rotation * match->normal).cast<float>(), Vector3f::Zero()});
    }
  }
  return surfels;
}

}  // namespace packmap
