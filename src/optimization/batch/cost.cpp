#include "optimization/batch/cost.h"

#include <numeric>

#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "optimization/batch/residuals.h"

namespace packmap {
namespace {

constexpr size_t kSampledPoints = 20'000;
constexpr size_t kSampledMoments = 3'000;

/// An estimate of the sum of `cost_at(i)` for all i below `count`. The stride is odd, so that it
/// does not keep step with the knots.
double sampled_sum(size_t count, size_t sampled, const auto& cost_at) {
  const size_t stride = count / sampled | 1;
  std::vector<double> costs((count + stride - 1) / stride);
  for_each_index(costs.size(), [&](size_t i) { costs[i] = cost_at(i * stride); });
  return std::accumulate(costs.begin(), costs.end(), 0.0) * static_cast<double>(stride);
}

}  // namespace

double SampledCost::of_points(const Model& model) const {
  return sampled_sum(correspondences_.size(), kSampledPoints, [&](size_t i) {
    const Correspondence& correspondence = correspondences_[i];
    if (!correspondence.is_matched() || !model.path.span().contains(correspondence.scan->stamp))
      return 0.0;
    const DeskewedSegment deskewed = model.deskew(correspondence);
    double cost = 0;
    for (size_t point = 0; point < deskewed.size; ++point)
      cost += weighting_.of_point(correspondence, point)
                  .cost(model.surfaces[correspondence.surface].distance(deskewed.points[point]) /
                        model.rig.scanners[deskewed.scanner].range_scale);
    return cost;
  });
}

double SampledCost::of_motion(const Model& model, const Variables& held) const {
  const auto of_sample = [&](size_t i) {
    const std::array<SparseRow, 6> rows = imu_residuals(model, held, imu_[i]);
    const std::array<CauchyLoss, 2> losses = weighting_.of_imu(imu_[i].time);
    double cost = 0;
    for (size_t row = 0; row < rows.size(); ++row)
      cost += losses[row / 3].cost(rows[row].residual());
    return cost;
  };
  const auto of_interval = [&](size_t i) {
    const TimeRange time{model.path.interval_start(i), model.path.interval_start(i + 1)};
    if (meets_a_break(settings_.breaks, time)) return 0.0;
    const std::array<SparseRow, 6> rows = smoothness_residuals(model, held, i);
    const Vector6d sigmas = weighting_.smoothness_sigmas(time);
    double cost = 0;
    for (int row = 0; row < 6; ++row) cost += square(rows[row].residual() / sigmas[row]);
    return cost;
  };
  return sampled_sum(imu_.size(), kSampledMoments, of_sample) +
         sampled_sum(model.path.interval_count(), kSampledMoments, of_interval);
}

double SampledCost::operator()(const Model& model) const {
  const Variables held(model, {}, {.first_knot = model.path.knots().size()});
  double cost = of_points(model) + of_motion(model, held) + sampled_cost(settings_.tracks, model);
  for (const Anchor& anchor : settings_.anchors) {
    const std::array<SparseRow, 3> rows = anchor_residuals(model, held, anchor);
    for (int axis = 0; axis < 3; ++axis)
      cost += square(rows[axis].residual() / anchor.sigmas()[axis]);
  }
  return cost;
}

}  // namespace packmap
