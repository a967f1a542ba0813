#include "optimization/batch/adjustment.h"

#include <tsl/robin_set.h>

#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "common/geometry/random.h"
#include "common/results/spread_draws.h"
#include "optimization/batch/priors.h"
#include "optimization/batch/residuals.h"
#include "optimization/batch/weighting.h"

namespace packmap {
namespace {

constexpr size_t kIntervalsPerLeaf = 24;
constexpr size_t kMaxSurfacesPerFacing = 70;
constexpr int kMaxHalvings = 4;
// The cost is taken from a sample of the residuals, so a rise smaller than this means nothing.
constexpr double kCostTolerance = 0.02;

/// Sorts the residuals into the solver's leaves, and sums each leaf's on demand.
class Linearization {
 public:
  Linearization(const Model& model, const Variables& variables,
                std::span<const Correspondence> correspondences, std::span<const ImuSample> imu,
                const AdjustmentSettings& settings)
      : model_(model),
        variables_(variables),
        imu_(imu),
        settings_(settings),
        weighting_(model, imu, settings),
        first_interval_(std::max<size_t>(settings.first_free_knot, 3) - 3),
        points_((model.path.interval_count() - first_interval_ - 1) / kIntervalsPerLeaf + 1) {
    for (const Correspondence& correspondence : correspondences) {
      if (correspondence.is_matched()) sort_in(correspondence);
    }
  }

  std::vector<std::vector<int>> leaf_variables() {
    std::vector<std::vector<int>> all(points_.size());
    for_each_index(all.size(), [&](size_t leaf) {
      if (settings_.first_free_knot > 0) keep_best_surfaces(leaf);
      points_[leaf].shrink_to_fit();
      find_facets(leaf);
      all[leaf] = variables_of(leaf);
    });
    return all;
  }

  /// Once for each leaf. Its points then make room for the growing factor.
  void fill(size_t leaf, LeafEquations& equations) {
    for (const Point& point : std::exchange(points_[leaf], {})) add_point(point, equations);
    const auto [begin, end] = intervals_of(leaf);
    const TimeRange time{model_.path.interval_start(begin),
                         model_.path.interval_start(end) - Duration(1)};
    for (const ImuSample& sample : samples_within(imu_, time)) {
      const std::array<SparseRow, 6> rows = imu_residuals(model_, variables_, sample);
      const std::array<CauchyLoss, 2> losses = weighting_.of_imu(sample.time);
      for (size_t i = 0; i < rows.size(); ++i) {
        if (losses[i / 3].factor > 0)
          equations.add(rows[i], losses[i / 3].weight(rows[i].residual()));
      }
    }
    for (size_t interval = begin; interval < end; ++interval) add_interval(interval, equations);
    for (const TrackFactor& factor : settings_.tracks) {
      if (leaf_of(factor) == leaf) factor.add_to(equations, model_, variables_);
    }
    for (size_t surface = 0; leaf == 0 && surface < model_.surfaces.size(); ++surface) {
      if (!has_settled_points(surface)) continue;
      for (const SparseRow& row : settled_residuals(model_, variables_, surface))
        equations.add(row, 1);
    }
  }

 private:
  struct Point {
    const Correspondence* correspondence;
    size_t which;
    BendField::Facet facet;
  };

  void sort_in(const Correspondence& correspondence) {
    for (size_t which = 0; which < correspondence.segment->size; ++which) {
      const Time time = model_.time_of(*correspondence.scan, correspondence.segment->points[which]);
      const size_t interval = model_.path.interval_at(time);
      if (interval < first_interval_ || !model_.path.span().contains(time)) continue;
      points_[(interval - first_interval_) / kIntervalsPerLeaf].push_back(
          {&correspondence, which, {}});
    }
  }

  [[nodiscard]] std::pair<size_t, size_t> intervals_of(size_t leaf) const {
    const size_t begin = first_interval_ + leaf * kIntervalsPerLeaf;
    return {begin, std::min(begin + kIntervalsPerLeaf, model_.path.interval_count())};
  }

  [[nodiscard]] size_t leaf_of(const TrackFactor& factor) const {
    return model_.path.interval_at(factor.middle()) / kIntervalsPerLeaf;
  }

  [[nodiscard]] bool has_settled_points(size_t surface) const {
    return variables_.plane(surface) != kHeld && model_.surfaces[surface].settled.weight() > 1;
  }

  /// The cost of a leaf grows with the square of its surfaces, and clutter has thousands. A whole
  /// walk comes with its landmarks chosen, and a sliding window does not.
  void keep_best_surfaces(size_t leaf) {
    tsl::robin_set<int> seen;
    std::array<std::vector<size_t>, kFacings> supports;
    const auto surface_of = [&](const Point& point) -> const Surface& {
      return model_.surfaces[point.correspondence->surface];
    };
    for (const Point& point : points_[leaf]) {
      if (seen.insert(point.correspondence->surface).second)
        supports[facing_of(surface_of(point).plane.normal())].push_back(surface_of(point).support);
    }
    for (std::vector<size_t>& list : supports) std::ranges::sort(list, std::greater());
    std::erase_if(points_[leaf], [&](const Point& point) {
      const std::vector<size_t>& list = supports[facing_of(surface_of(point).plane.normal())];
      return list.size() > kMaxSurfacesPerFacing &&
             surface_of(point).support <= list[kMaxSurfacesPerFacing];
    });
  }

  void find_facets(size_t leaf) {
    const Correspondence* last = nullptr;
    DeskewedSegment deskewed;
    for (Point& point : points_[leaf]) {
      const Surface& surface = model_.surfaces[point.correspondence->surface];
      if (surface.bend.is_flat()) continue;
      if (std::exchange(last, point.correspondence) != point.correspondence)
        deskewed = model_.deskew(*last);
      point.facet = surface.bend.facet_at(surface.plane.along(deskewed.points[point.which]));
    }
  }

  [[nodiscard]] std::vector<int> variables_of(size_t leaf) const {
    tsl::robin_set<int> firsts;
    std::vector<int> used;
    const auto use = [&](int first, int size) {
      if (first == kHeld || !firsts.insert(first).second) return;
      for (int i = 0; i < size; ++i) used.push_back(first + i);
    };
    const auto [begin, end] = intervals_of(leaf);
    for (size_t knot = begin; knot < end + 3; ++knot) use(variables_.knot(knot), 6);
    for (size_t interval = std::max<size_t>(begin, 1) - 1; interval < end; ++interval) {
      use(variables_.bias(interval / Model::kIntervalsPerBias), 6);
    }
    use(variables_.imu_axes(), Variables::kImuVariables);
    for (size_t laser = 0; laser < model_.rig.scanners.size(); ++laser) {
      use(variables_.scanner(laser), scanner_index::kCount);
    }
    for (const Point& point : points_[leaf]) {
      const ScanSegments& scan = *point.correspondence->scan;
      if (const Scanner& scanner = model_.rig.scanners[scan.scanner]; !scanner.changes.empty()) {
        const ChangeBlend blend = blend_at(scanner, scan.stamp);
        for (const size_t k : {blend.earlier, blend.later})
          use(variables_.change(scan.scanner, k), kChangeSize);
      }
      use(variables_.plane(point.correspondence->surface), 3);
      use(variables_.bend(point.correspondence->surface, point.facet.lower), 2);
      use(variables_.bend(point.correspondence->surface, point.facet.upper), 2);
    }
    for (size_t surface = 0; leaf == 0 && surface < model_.surfaces.size(); ++surface) {
      if (has_settled_points(surface)) use(variables_.plane(surface), 3);
    }
    for (const TrackFactor& factor : settings_.tracks) {
      if (leaf_of(factor) == leaf)
        std::ranges::copy(factor.variables(model_, variables_), std::back_inserter(used));
    }
    std::ranges::sort(used);
    used.erase(std::ranges::unique(used).begin(), used.end());
    return used;
  }

  void add_point(const Point& point, LeafEquations& equations) const {
    const SparseRow row =
        surface_residual(model_, variables_, *point.correspondence, point.which, point.facet);
    equations.add(row,
                  weighting_.of_point(*point.correspondence, point.which).weight(row.residual()));
  }

  static void add_rows(const std::array<SparseRow, 6>& rows, const Vector6d& sigmas,
                       LeafEquations& equations) {
    for (int i = 0; i < 6; ++i) equations.add(rows[i], 1 / square(sigmas[i]));
  }

  void add_interval(size_t interval, LeafEquations& equations) const {
    const TimeRange time{model_.path.interval_start(interval),
                         model_.path.interval_start(interval + 1)};
    if (!meets_a_break(settings_.breaks, time))
      add_rows(smoothness_residuals(model_, variables_, interval),
               weighting_.smoothness_sigmas(time), equations);
    const auto interval_of = [&](const Anchor& one) { return model_.path.interval_at(one.time); };
    for (const Anchor& anchor :
         std::ranges::equal_range(settings_.anchors, interval, {}, interval_of)) {
      const std::array<SparseRow, 3> rows = anchor_residuals(model_, variables_, anchor);
      for (int axis = 0; axis < 3; ++axis)
        equations.add(rows[axis], 1 / square(anchor.sigmas()[axis]));
    }
    const size_t bias = interval / Model::kIntervalsPerBias;
    if (bias > 0 && interval % Model::kIntervalsPerBias == 0 &&
        variables_.bias(bias - 1) != kHeld) {
      add_rows(bias_walk_residuals(model_, variables_, bias),
               weighting_.bias_walk_sigmas(
                   {model_.path.interval_start(interval - Model::kIntervalsPerBias), time.begin}),
               equations);
    }
  }

  const Model& model_;
  const Variables& variables_;
  std::span<const ImuSample> imu_;
  const AdjustmentSettings& settings_;
  Weighting weighting_;
  size_t first_interval_;
  std::vector<std::vector<Point>> points_;
};

}  // namespace

Adjustment::Adjustment(const Model& model, std::span<const Correspondence> correspondences,
                       std::span<const ImuSample> imu, const AdjustmentSettings& settings)
    : variables_(model, correspondences,
                 {.first_knot = settings.first_free_knot,
                  .imu_biases = !imu.empty(),
                  .rig = settings.rig_prior.has_value(),
                  .bends = settings.bend_sigma > 0}),
      prior_(priors_of(model, variables_, settings)) {
  Linearization linearization(model, variables_, correspondences, imu, settings);
  is_solvable_ = solver_.factorize(
      linearization.leaf_variables(),
      [&](size_t leaf, LeafEquations& equations) { linearization.fill(leaf, equations); }, prior_);
}

std::optional<double> Adjustment::step(Model& model) const {
  if (!is_solvable_) return std::nullopt;
  const VectorXd step = solver_.step();
  if (!step.allFinite()) return std::nullopt;
  variables_.apply_step(step, model);
  return variables_.rms_knot_translation(step, model);
}

PathSpread Adjustment::spread(const PoseSpline& path, std::vector<PlaceSpread> places) const {
  if (!is_solvable_) return {};
  std::vector<int> columns(places.size());
  std::ranges::transform(places, columns.begin(), [&](const PlaceSpread& place) {
    return variables_.knot(path.interval_at(place.time) + 1) + 3;
  });
  Eigen::Matrix3Xd positions(3, places.size());
  for (int i = 0; i < positions.cols(); ++i) positions.col(i) = places[i].position;
  // The first scanner's scale is the map's, whose error is stated apart.
  const int scale = variables_.range_scale();
  return spread_of(std::move(places), [&](Random& random) {
    const VectorXd error = solver_.draw([&] { return random.normal(); });
    Eigen::Matrix3Xd errors(3, columns.size());
    // At a knot, the spline weighs it and its two neighbours so.
    for (int i = 0; i < errors.cols(); ++i)
      errors.col(i) =
          error.segment<18>(columns[i] - 9).reshaped(6, 3).bottomRows(3) * Vector3d(1, 4, 1) / 6;
    if (scale != kHeld) errors -= error[scale] * positions;
    return errors;
  });
}

std::optional<double> Adjustment::damped_step(
    Model& model, const std::function<double(const Model&)>& cost_of) const {
  if (!is_solvable_) return std::nullopt;
  VectorXd step = solver_.step();
  if (!step.allFinite()) return std::nullopt;
  const double allowed = (1 + kCostTolerance) * cost_of(model);
  for (int i = 0; i <= kMaxHalvings; ++i, step /= 2) {
    Model tried = model;
    variables_.apply_step(step, tried);
    const double prior_rise = step.dot(2 * prior_.gradient + prior_.information.cwiseProduct(step));
    if (cost_of(tried) + prior_rise > allowed) continue;
    model = std::move(tried);
    return variables_.rms_knot_translation(step, model);
  }
  return 0;
}

}  // namespace packmap
