#include "optimization/batch/model_statistics.h"

#include "common/base/parallel.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr size_t kSupportThatShowsBends = 200;

}  // namespace

double typical_roughness(const Model& model) {
  std::vector<double> values;
  for (const Surface& surface : model.surfaces) {
    values.insert(values.end(), surface.support / 10, surface.roughness);
  }
  return median(values);
}

double typical_bend(const Model& model, const RefinementOptions& options) {
  double squares = 0;
  double nodes = 0;
  for (const Surface& surface : model.surfaces) {
    if (surface.support < kSupportThatShowsBends) continue;
    squares += surface.bend.heights().squaredNorm();
    nodes += static_cast<double>((surface.bend.heights().array() != 0).count());
  }
  // The fitted plane absorbs part of the non-planarity, so the heights understate it.
  return nodes == 0 ? options.first_bend_sigma
                    : std::clamp(1.4 * std::sqrt(squares / nodes), options.min_bend_sigma,
                                 options.max_bend_sigma);
}

std::vector<double> residuals_by_second(const Model& model,
                                        std::span<const Correspondence> correspondences) {
  std::vector<Vector2d> sums(static_cast<size_t>(model.path.span().seconds()) + 1,
                             Vector2d::Zero());
  std::vector<double> distances(correspondences.size());
  for_each_index(distances.size(), [&](size_t i) {
    const Correspondence& one = correspondences[i];
    if (one.is_matched())
      distances[i] = model.surfaces[one.surface].distance(model.deskew(one).points[0]);
  });
  for (size_t i = 0; i < distances.size(); ++i) {
    if (!correspondences[i].is_matched()) continue;
    const size_t interval = model.path.interval_at(correspondences[i].scan->stamp);
    const double second = to_seconds(model.path.interval_start(interval) - model.path.span().begin);
    sums[static_cast<size_t>(second)] += Vector2d(square(distances[i]), 1);
  }
  std::vector<double> residuals(sums.size());
  std::ranges::transform(sums, residuals.begin(), [](const Vector2d& sum) {
    return std::sqrt(sum[0] / std::max(sum[1], 1.0));
  });
  return residuals;
}

bool sees_height(const Model& model) {
  size_t level = 0;
  size_t all = 0;
  for (const Surface& surface : model.surfaces) {
    level += std::abs(surface.plane.normal().z()) > 0.7 ? surface.support : 0;
    all += surface.support;
  }
  return ratio_of(level, all) > 0.01;
}

}  // namespace packmap
