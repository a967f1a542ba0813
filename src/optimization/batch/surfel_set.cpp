#include "optimization/batch/surfel_set.h"

#include <Eigen/Cholesky>
#include <numeric>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "optimization/batch/weighting.h"

namespace packmap {
namespace {

constexpr size_t kMinSurfelReturns = 20;
constexpr size_t kSampledSurfelReturns = 40'000;
constexpr double kSurfelMisfitScale = 0.02;
// Over its half length, a surfel curves by about this much of that.
constexpr double kUsualSag = 0.15;
// Its normal is known to this many radians before the fit.
constexpr double kSeedTiltSigma = 0.3;
constexpr double kMaxRoughnessInMedians = 3;

Vector6d quadric_terms(const Vector2d& x) {
  return (Vector6d() << 1, x.x(), x.y(), x.x() * x.x() / 2, x.x() * x.y(), x.y() * x.y() / 2)
      .finished();
}

/// The heights of the points over the plane, by least squares with Cauchy weights. Strips that
/// leave a slope or a curvature open get those of the plane.
Vector6d fit_quadric(const Plane& plane, std::span<const Vector3d> points,
                     std::span<const double> sigmas, std::vector<double>& distances) {
  const Vector2d half = plane.extent.sizes() / 2;
  Vector6d prior_sigmas;
  prior_sigmas << 1, kSeedTiltSigma, kSeedTiltSigma, 2 * kUsualSag / half.x(),
      kUsualSag / std::sqrt(half.prod()), 2 * kUsualSag / half.y();
  Vector6d coefficients = Vector6d::Zero();
  distances.assign(points.size(), 0);
  for (int pass = 0; pass < 3; ++pass) {
    const double scale = 2 * root_mean_square(distances);
    Matrix6d hessian = prior_sigmas.cwiseAbs2().cwiseInverse().asDiagonal();
    Vector6d gradient = Vector6d::Zero();
    for (size_t i = 0; i < points.size(); ++i) {
      const Vector6d terms = quadric_terms(plane.along(points[i]));
      const double weight =
          CauchyLoss{1 / square(sigmas[i]), std::max(2 * sigmas[i], scale)}.weight(distances[i]);
      hessian.noalias() += weight * terms * terms.transpose();
      gradient += weight * plane.distance(points[i]) * terms;
    }
    coefficients = hessian.llt().solve(gradient);
    for (size_t i = 0; i < points.size(); ++i)
      distances[i] =
          plane.distance(points[i]) - coefficients.dot(quadric_terms(plane.along(points[i])));
  }
  return coefficients;
}

}  // namespace

SurfelSet::SurfelSet(ChosenSurfels chosen, const Model& model)
    : surfels_(std::move(chosen.surfels)), returns_(std::move(chosen.returns)) {
  std::vector<size_t> counts(surfels_.size());
  for (const ScanSegments& scan : returns_) {
    for (const Segment& segment : scan.segments) {
      correspondences_.push_back({&scan, &segment, chosen.surfel_of[correspondences_.size()]});
      ++counts[correspondences_.back().surface];
    }
  }
  std::vector<bool> is_kept(surfels_.size());
  for (size_t i = 0; i < counts.size(); ++i) is_kept[i] = counts[i] >= kMinSurfelReturns;
  keep_only(is_kept);
  follow(model);
  std::vector<double> residuals(surfels_.size());
  std::ranges::transform(surfels_, residuals.begin(), &Surface::residual);
  const double limit = kMaxRoughnessInMedians * median(residuals);
  is_kept.resize(surfels_.size());
  for (size_t i = 0; i < residuals.size(); ++i) is_kept[i] = residuals[i] < limit;
  keep_only(is_kept);
}

void SurfelSet::keep_only(const std::vector<bool>& is_kept) {
  std::vector<int> numbers(surfels_.size(), Correspondence::kNoSurface);
  std::vector<Surface> all = std::exchange(surfels_, {});
  for (size_t i = 0; i < all.size(); ++i) {
    if (!is_kept[i]) continue;
    numbers[i] = static_cast<int>(surfels_.size());
    surfels_.push_back(std::move(all[i]));
  }
  for (Correspondence& one : correspondences_) one.surface = numbers[one.surface];
  std::erase_if(correspondences_, std::not_fn(&Correspondence::is_matched));
  members_.assign(surfels_.size(), {});
  for (uint32_t i = 0; i < correspondences_.size(); ++i)
    members_[correspondences_[i].surface].push_back(i);
}

SurfelSet::Fit SurfelSet::fit(size_t surfel, const Model& model) const {
  std::vector<Vector3d> points;
  std::vector<double> sigmas;
  Moments moments;
  for (const uint32_t member : members_[surfel]) {
    moments.add(points.emplace_back(model.deskew(correspondences_[member]).points[0]));
    sigmas.push_back(correspondences_[member].segment->sigmas[0]);
  }
  Fit result{surfels_[surfel]};
  Surface& fitted = result.surfel;
  fitted.plane.origin = moments.mean();
  const Vector6d c = fit_quadric(fitted.plane, points, sigmas, result.distances);
  fitted.plane.apply_step({-std::atan(c[1]), -std::atan(c[2]), c[0]});
  fitted.curvature << c[3], c[4], c[4], c[5];
  fitted.support = points.size();
  fitted.residual = root_mean_square(result.distances);
  fitted.roughness =
      std::sqrt(std::max(square(fitted.residual) - square(root_mean_square(sigmas)), 0.0));
  return result;
}

void SurfelSet::follow(const Model& model) {
  for_each_index(surfels_.size(), [&](size_t i) { surfels_[i] = fit(i, model).surfel; });
}

void SurfelSet::append_to(Model& model, std::vector<Correspondence>& correspondences) const {
  const auto first = static_cast<int>(model.surfaces.size());
  model.surfaces.insert(model.surfaces.end(), surfels_.begin(), surfels_.end());
  for (const Correspondence& one : correspondences_)
    correspondences.push_back({one.scan, one.segment, first + one.surface});
}

double SurfelSet::sampled_sum(const Model& model, const auto& loss) const {
  const size_t stride = correspondences_.size() / kSampledSurfelReturns + 1;
  std::vector<Vector2d> sums((surfels_.size() + stride - 1) / stride, Vector2d::Zero());
  for_each_index(sums.size(), [&](size_t i) {
    const size_t surfel = i * stride;
    const std::vector<double> distances = fit(surfel, model).distances;
    for (size_t k = 0; k < distances.size(); ++k)
      sums[i] +=
          Vector2d(loss(surfels_[surfel], correspondences_[members_[surfel][k]], distances[k]), 1);
  });
  const Vector2d sum = std::accumulate(sums.begin(), sums.end(), Vector2d::Zero().eval());
  return sum[0] / std::max(sum[1], 1.0) * static_cast<double>(correspondences_.size());
}

double SurfelSet::cost(const Model& model, double surface_noise) const {
  return sampled_sum(model, [&](const Surface& surfel, const Correspondence& one, double distance) {
    // In the scanner's own unit, as the residual is.
    const double scale = model.rig.scanners[one.scan->scanner].range_scale;
    return point_loss(one.segment->sigmas[0], surface_noise, surfel).cost(distance / scale);
  });
}

double SurfelSet::misfit(const Model& model) const {
  const auto loss = [](const Surface& /*surfel*/, const Correspondence& /*one*/, double distance) {
    return 1 - 1 / (1 + square(distance / kSurfelMisfitScale));
  };
  return sampled_sum(model, loss) / std::max(static_cast<double>(correspondences_.size()), 1.0);
}

std::vector<MatchCount> SurfelSet::matches(const Model& model) const {
  std::vector<MatchCount> counts(model.rig.scanners.size());
  std::vector<std::vector<double>> all(surfels_.size());
  for_each_index(all.size(), [&](size_t i) { all[i] = fit(i, model).distances; });
  for (size_t i = 0; i < all.size(); ++i) {
    const std::vector<double>& distances = all[i];
    for (size_t k = 0; k < distances.size(); ++k) {
      const Correspondence& one = correspondences_[members_[i][k]];
      const double noise = model.rig.scanners[one.scan->scanner].range_noise;
      const bool fits =
          std::abs(distances[k]) < 3 * std::max<double>(noise, one.segment->sigmas[0]);
      counts[one.scan->scanner] += {1, fits ? 1U : 0U};
    }
  }
  return counts;
}

}  // namespace packmap
