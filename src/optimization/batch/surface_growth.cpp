#include "optimization/batch/surface_growth.h"

namespace packmap {
namespace {

constexpr Duration kGrowthMemory = std::chrono::seconds(20);
constexpr double kGrowthJoin = 9;
constexpr double kGrowthUnassociated = 30;
constexpr double kGrowthMargin = 0.8;
constexpr double kGrowthFarthest = 0.25;
// The error that a plane's points have in common, however many there are.
constexpr double kCommonError = 0.004;
constexpr double kFreeTiltSigma = 0.1;

}  // namespace

double SurfaceGrowth::chi_square(const Growing& growing, const DeskewedSegment& segment,
                                 double noise) const {
  const Plane& plane = (*surfaces_)[growing.surface].plane;
  if (std::abs(plane.distance(segment.points[0])) > kGrowthFarthest + 2 * noise ||
      !plane.faces(segment) || !plane.reaches(segment, kGrowthMargin)) {
    return std::numeric_limits<double>::infinity();
  }
  double sum = 0;
  for (int i = 0; i < 2; ++i) {
    const Vector2d location = plane.along(segment.points[i]) - growing.centre;
    sum += square(plane.distance(segment.points[i])) /
           (square(segment.sigmas[i]) + square(noise) + location.dot(growing.leverage * location));
  }
  return sum;
}

SurfaceGrowth::Fit SurfaceGrowth::best_fit(const DeskewedSegment& segment, double noise) const {
  // Of two planes that both fit, the older should win, or they would share the points by noise.
  const double seniority = 3 * square(gate_noise_ / noise);
  Fit best;
  for (size_t i = 0; i < growing_.size(); ++i) {
    const double misfit = chi_square(growing_[i], segment, noise);
    if (misfit < best.chi_square - (best.chi_square > kGrowthJoin ? 0 : seniority))
      best = {i, misfit};
  }
  return best;
}

int SurfaceGrowth::match(const DeskewedSegment& segment, double extra_noise) const {
  const Fit fit = best_fit(segment, std::hypot(gate_noise_, extra_noise));
  return fit.chi_square > kGrowthJoin ? Correspondence::kNoSurface : growing_[fit.index].surface;
}

void SurfaceGrowth::refit(Growing& growing) {
  Plane& plane = (*surfaces_)[growing.surface].plane;
  const Matrix3d spread = plane.axes.transpose() * growing.moments.covariance() * plane.axes;
  const Vector2d stiffness = (kCommonError / plane.tilt_sigmas(kFreeTiltSigma).array()).square();
  const Matrix2d inverse =
      (spread.topLeftCorner<2, 2>() + Matrix2d(stiffness.asDiagonal())).inverse();
  growing.centre = plane.along(growing.moments.mean());
  growing.leverage = square(kCommonError) * inverse;
  if (!refits_) return;
  const Vector2d tilt =
      -inverse * (spread.col(2).head<2>() + stiffness.cwiseProduct(plane.tilt_from_kind()));
  plane.apply_step(
      {tilt.x(), tilt.y(), plane.distance(growing.moments.mean()) + tilt.dot(growing.centre)});
}

int SurfaceGrowth::start(const DeskewedSegment& segment) {
  std::optional<DelayedPlaneInitialiser::PlaneCandidate> candidate;
  if (segment.time > hurry_until_) {
    candidate = initialiser_.add(segment);
  } else if (const std::optional<Plane> guess = guess_plane(segment, guess_tilt_sigma_)) {
    candidate = {*guess, {}};
    for (const Vector3d& point : segment.points) candidate->moments.add(point);
  }
  if (!candidate) return Correspondence::kNoSurface;
  growing_.push_back({static_cast<int>(surfaces_->size()), segment.time, candidate->moments});
  surfaces_->emplace_back().plane = candidate->plane;
  refit(growing_.back());
  return growing_.back().surface;
}

int SurfaceGrowth::add(const DeskewedSegment& segment) {
  if (std::exchange(latest_, segment.time) != segment.time) {
    std::erase_if(growing_,
                  [&](const Growing& one) { return latest_ - one.last_seen > kGrowthMemory; });
  }
  const Fit fit = best_fit(segment, gate_noise_);
  if (fit.chi_square > kGrowthUnassociated) return start(segment);
  if (fit.chi_square > kGrowthJoin) return Correspondence::kNoSurface;
  Growing& joined = growing_[fit.index];
  for (const Vector3d& point : segment.points) joined.moments.add(point);
  joined.last_seen = segment.time;
  (*surfaces_)[joined.surface].plane.cover(segment);
  refit(joined);
  return joined.surface;
}

}  // namespace packmap
