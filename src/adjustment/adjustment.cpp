#include "adjustment/adjustment.h"

#include <tsl/robin_set.h>

#include "adjustment/residuals.h"
#include "core/parallel.h"
#include "core/pieces.h"

namespace packmap {
namespace {

constexpr size_t kIntervalsPerLeaf = 24;
constexpr size_t kMostSurfacesPerFacing = 70;
constexpr double kCauchySigmas = 2.0;

// A depth image is warped as a whole, so all its points count only as this many.
constexpr double kIndependentDepths = 20;
// What a walker's body does. Where the IMU has readings, these must not pull against them.
constexpr double kAngularAccelerationSigma = 6;
constexpr double kAccelerationSigma = 1.5;
constexpr double kSmoothnessTime = 0.05;  // over which the two keep their value
constexpr double kSmoothnessSlackWithImu = 100;
constexpr double kLevelHeightSigma = 0.03;
constexpr double kHeldSigma = 1e-9;
// Priors about the present value: they keep a step finite where the data says nothing.
constexpr double kLooseTiltSigma = 0.05;
constexpr double kLooseOffsetSigma = 1;
constexpr double kLooseKnotSigma = 10;
constexpr double kLastKnotSigma = 0.02;
constexpr double kChangeStepSigma = 0.005;
constexpr double kChangeShiftSigma = 0.003;
constexpr double kGaugeSigma = 1e-4;
constexpr double kGyroBiasPrior = 0.05;
constexpr double kAccelBiasPrior = 0.2;
// A window sees too little to find the biases afresh, and only nudges those that it inherits.
constexpr double kGyroBiasStep = 1e-4;
constexpr double kAccelBiasStep = 3e-4;

Vector6d six_sigmas(double first_three, double last_three) {
  return (Vector6d() << Vector3d::Constant(first_three), Vector3d::Constant(last_three)).finished();
}

/// Sorts the residuals into the solver's leaves, and sums each leaf's on demand.
class Linearization {
 public:
  Linearization(const Model& model, const Variables& variables, std::span<const Sighting> sightings,
                std::span<const ImuSample> imu, const AdjustmentSettings& settings)
      : model_(model),
        variables_(variables),
        imu_(imu),
        settings_(settings),
        first_interval_(std::max<size_t>(settings.first_free_knot, 3) - 3),
        points_((model.path.interval_count() - first_interval_ - 1) / kIntervalsPerLeaf + 1) {
    for (const Sighting& sighting : sightings) {
      if (sighting.is_matched()) sort_in(sighting);
    }
    const Imu unit = model.rig.imu.value_or(Imu());
    const double period = sample_period(imu.first(std::min<size_t>(imu.size(), 200)));
    imu_sigmas_ = six_sigmas(settings.gyro_noise_factor * unit.gyro_noise,
                             settings.accel_noise_factor * unit.accel_noise) /
                  std::sqrt(period);
    walk_sigmas_ = std::sqrt(Model::kIntervalsPerBias * to_seconds(model.path.spacing())) *
                   six_sigmas(unit.gyro_bias_walk, unit.accel_bias_walk);
  }

  std::vector<std::vector<int>> leaf_variables() {
    std::vector<std::vector<int>> all(points_.size());
    for_each_index(all.size(), [&](size_t leaf) {
      keep_best_surfaces(leaf);
      find_facets(leaf);
      all[leaf] = variables_of(leaf);
    });
    return all;
  }

  void fill(size_t leaf, LeafEquations& equations) const {
    for (const Point& point : points_[leaf]) add_point(point, equations);
    const auto [begin, end] = intervals_of(leaf);
    const TimeRange time{model_.path.interval_start(begin),
                         model_.path.interval_start(end) - Duration(1)};
    for (const ImuSample& sample : samples_within(imu_, time)) {
      if (!meets_a_break(settings_.breaks, {sample.time, sample.time}))
        add_rows(imu_residuals(model_, variables_, sample), imu_sigmas_, equations);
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
    const Sighting* sighting;
    size_t which;
    BendField::Facet facet;
  };

  void sort_in(const Sighting& sighting) {
    for (size_t which = 0; which < sighting.segment->size; ++which) {
      const Time time = model_.time_of(*sighting.scan, sighting.segment->points[which]);
      const size_t interval = model_.path.interval_at(time);
      if (interval < first_interval_ || !model_.path.span().contains(time)) continue;
      points_[(interval - first_interval_) / kIntervalsPerLeaf].push_back({&sighting, which, {}});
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

  /// The cost of a leaf grows with the square of its surfaces, and clutter has thousands.
  void keep_best_surfaces(size_t leaf) {
    tsl::robin_set<int> seen;
    std::array<std::vector<size_t>, kFacings> supports;
    const auto surface_of = [&](const Point& point) -> const Surface& {
      return model_.surfaces[point.sighting->surface];
    };
    for (const Point& point : points_[leaf]) {
      if (seen.insert(point.sighting->surface).second)
        supports[facing_of(surface_of(point).plane.normal())].push_back(surface_of(point).support);
    }
    for (std::vector<size_t>& list : supports) std::ranges::sort(list, std::greater());
    std::erase_if(points_[leaf], [&](const Point& point) {
      const std::vector<size_t>& list = supports[facing_of(surface_of(point).plane.normal())];
      return list.size() > kMostSurfacesPerFacing &&
             surface_of(point).support <= list[kMostSurfacesPerFacing];
    });
  }

  void find_facets(size_t leaf) {
    const Sighting* last = nullptr;
    PlacedSegment placed;
    for (Point& point : points_[leaf]) {
      const Surface& surface = model_.surfaces[point.sighting->surface];
      if (surface.bend.is_flat()) continue;
      if (std::exchange(last, point.sighting) != point.sighting) placed = model_.place(*last);
      point.facet = surface.bend.facet_at(surface.plane.along(placed.points[point.which]));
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
    use(variables_.imu_axes(), 18);
    for (size_t laser = 0; laser < model_.rig.scanners.size(); ++laser) {
      use(variables_.scanner(laser), scanner_index::kCount);
    }
    for (const Point& point : points_[leaf]) {
      const ScanSegments& scan = *point.sighting->scan;
      if (const Scanner& scanner = model_.rig.scanners[scan.scanner]; !scanner.changes.empty()) {
        const ChangeBlend blend = blend_at(scanner, scan.stamp);
        for (const size_t k : {blend.earlier, blend.later})
          use(variables_.change(scan.scanner, k), kChangeSize);
      }
      use(variables_.plane(point.sighting->surface), 3);
      use(variables_.bend(point.sighting->surface, point.facet.lower), 2);
      use(variables_.bend(point.sighting->surface, point.facet.upper), 2);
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
        surface_residual(model_, variables_, *point.sighting, point.which, point.facet);
    const double variance = square(point.sighting->segment->sigmas[point.which]) +
                            square(settings_.surface_noise) +
                            square(2 * model_.surfaces[point.sighting->surface].roughness);
    const Scanner& scanner = model_.rig.scanners[point.sighting->scan->scanner];
    const double scale = scanner.range_scale;
    const double independence =
        scanner.kind == ScannerKind::kDepthCamera
            ? std::min(1.0, kIndependentDepths /
                                static_cast<double>(point.sighting->scan->segments.size()))
            : 1;
    equations.add(
        row, independence / (variance / square(scale) + square(row.residual() / kCauchySigmas)));
  }

  static void add_rows(const std::array<SparseRow, 6>& rows, const Vector6d& sigmas,
                       LeafEquations& equations) {
    for (int i = 0; i < 6; ++i) equations.add(rows[i], 1 / square(sigmas[i]));
  }

  void add_interval(size_t interval, LeafEquations& equations) const {
    const TimeRange time{model_.path.interval_start(interval),
                         model_.path.interval_start(interval + 1)};
    const double slack = samples_within(imu_, time).size() < 2 ? 1 : kSmoothnessSlackWithImu;
    if (!meets_a_break(settings_.breaks, time))
      add_rows(smoothness_residuals(model_, variables_, interval),
               slack * std::sqrt(kSmoothnessTime / to_seconds(model_.path.spacing())) *
                   six_sigmas(kAngularAccelerationSigma, kAccelerationSigma),
               equations);
    for (const Anchor& anchor : settings_.anchors) {
      if (model_.path.interval_at(anchor.time) != interval) continue;
      for (const SparseRow& row : anchor_residuals(model_, variables_, anchor))
        equations.add(row, 1 / square(anchor.sigma));
    }
    const size_t bias = interval / Model::kIntervalsPerBias;
    if (bias > 0 && interval % Model::kIntervalsPerBias == 0 &&
        variables_.bias(bias - 1) != kHeld) {
      add_rows(bias_walk_residuals(model_, variables_, bias), walk_sigmas_, equations);
    }
  }

  const Model& model_;
  const Variables& variables_;
  std::span<const ImuSample> imu_;
  const AdjustmentSettings& settings_;
  size_t first_interval_;
  std::vector<std::vector<Point>> points_;
  Vector6d imu_sigmas_;
  Vector6d walk_sigmas_;
};

void add_path_priors(const Model& model, const Variables& variables,
                     const AdjustmentSettings& settings, DiagonalPrior& prior) {
  const std::vector<Pose>& knots = model.path.knots();
  for (size_t knot = settings.first_free_knot; knot < knots.size(); ++knot) {
    Vector6d sigmas = Vector6d::Constant(kLooseKnotSigma);
    Vector6d deviations = Vector6d::Zero();
    // The last knot of a piece barely shapes the path, so the least residual could send it
    // anywhere.
    const Time time = model.path.knot_time(knot);
    if ((knot + 1 == knots.size() && settings.first_free_knot == 0) ||
        meets_a_break(settings.breaks, {time, time}))
      sigmas.setConstant(kLastKnotSigma);
    if (settings.level_height) {
      sigmas[5] = kLevelHeightSigma;
      deviations[5] = knots[knot].translation.z() - *settings.level_height;
    }
    // Nothing observes the heading and the position of the whole walk, so one knot keeps them.
    if (knot == 1 && settings.anchors.empty()) sigmas.tail<4>().setConstant(kGaugeSigma);
    prior.add(variables.knot(knot), deviations, sigmas);
  }
  if (settings.first_free_knot == 0) {
    prior.add(variables.bias(0), model.biases[0], six_sigmas(kGyroBiasPrior, kAccelBiasPrior));
    return;
  }
  for (size_t bias = 0; bias < model.biases.size(); ++bias) {
    prior.add(variables.bias(bias), Vector6d::Zero(), six_sigmas(kGyroBiasStep, kAccelBiasStep));
  }
}

/// A sensor that is knocked or sags turns, and hardly shifts. A camera's shift is not followed.
void add_change_priors(const Model& model, const Variables& variables, DiagonalPrior& prior) {
  for (size_t sensor = 0; sensor < sensor_count(model.rig); ++sensor) {
    const bool is_camera = sensor >= model.rig.scanners.size();
    ChangeVector sigmas;
    sigmas << six_sigmas(kChangeStepSigma, is_camera ? kHeldSigma : kChangeShiftSigma),
        is_camera ? kChangeStepSigma : kHeldSigma;
    const std::vector<SensorChange>& changes = sensor_at(model.rig, sensor).changes;
    for (size_t k = 1; k < changes.size(); ++k)
      prior.add(variables.change(sensor, k), values_of(SensorChange{.shift = changes[k].shift}),
                sigmas);
  }
}

void add_rig_priors(const Model& model, const Variables& variables, const RigPrior& belief,
                    DiagonalPrior& prior) {
  for (size_t laser = 0; laser < model.rig.scanners.size(); ++laser) {
    prior.add(variables.scanner(laser),
              step_between(belief.rig.scanners[laser], model.rig.scanners[laser]),
              belief.scanner_sigmas[laser].cwiseMax(kHeldSigma));
  }
  for (size_t i = 0; i < belief.camera_sigmas.size(); ++i) {
    if (!has_lens(model.rig.cameras[i])) continue;
    prior.add(variables.camera(i), step_between(belief.rig.cameras[i], model.rig.cameras[i]),
              belief.camera_sigmas[i].cwiseMax(kHeldSigma));
  }
  if (!model.rig.imu || !belief.rig.imu) return;
  Matrix3d matrix_sigmas = Matrix3d::Constant(belief.imu_skew_sigma);
  matrix_sigmas.diagonal().setConstant(belief.imu_scale_sigma);
  const VectorXd sigmas = matrix_sigmas.reshaped().cwiseMax(kHeldSigma);
  const Matrix3d gyro = (model.rig.imu->gyro_matrix - belief.rig.imu->gyro_matrix).transpose();
  const Matrix3d accel = (model.rig.imu->accel_matrix - belief.rig.imu->accel_matrix).transpose();
  prior.add(variables.imu_axes(0), gyro.reshaped(), sigmas);
  prior.add(variables.imu_axes(3), accel.reshaped(), sigmas);
}

/// A prior on lengths costs less if the whole building shrinks. This takes that gain away again.
void offset_shrinkage(const Model& model, const Variables& variables, double chi_square,
                      DiagonalPrior& prior) {
  const std::vector<Scanner>& lasers = model.rig.scanners;
  for (size_t laser = 0; laser < lasers.size() && variables.scanner(laser) != kHeld; ++laser) {
    prior.gradient[variables.scanner(laser) + scanner_index::kRangeScale] -=
        chi_square / (lasers[laser].range_scale * static_cast<double>(lasers.size()));
  }
}

void add_surface_priors(const Model& model, const Variables& variables,
                        const AdjustmentSettings& settings, DiagonalPrior& prior) {
  const double bend_sigma = settings.bend_sigma;
  for (size_t i = 0; i < model.surfaces.size(); ++i) {
    if (variables.plane(i) == kHeld) continue;
    const Surface& surface = model.surfaces[i];
    const Vector2d tilt = surface.plane.tilt_from_kind();
    const Vector2d sigmas =
        surface.plane.tilt_sigmas(kLooseTiltSigma * settings.plumb_factor) / settings.plumb_factor;
    prior.add(variables.plane(i), Vector3d(tilt.x(), tilt.y(), 0),
              Vector3d(sigmas.x(), sigmas.y(), kLooseOffsetSigma));
    const VectorXd& heights = surface.bend.heights();
    prior.add(variables.bend(i), heights, VectorXd::Constant(heights.size(), bend_sigma));
    if (variables.bend(i) != kHeld)
      offset_shrinkage(model, variables, heights.squaredNorm() / square(bend_sigma), prior);
  }
}

}  // namespace

Adjustment::Adjustment(const Model& model, std::span<const Sighting> sightings,
                       std::span<const ImuSample> imu, const AdjustmentSettings& settings)
    : variables_(model, sightings,
                 {settings.first_free_knot, !imu.empty(), settings.rig_prior.has_value(),
                  settings.bend_sigma > 0}) {
  DiagonalPrior prior(variables_.count());
  add_path_priors(model, variables_, settings, prior);
  if (settings.rig_prior) add_rig_priors(model, variables_, *settings.rig_prior, prior);
  add_change_priors(model, variables_, prior);
  add_surface_priors(model, variables_, settings, prior);
  Linearization linearization(model, variables_, sightings, imu, settings);
  is_solvable_ = solver_.factorize(
      linearization.leaf_variables(),
      [&](size_t leaf, LeafEquations& equations) { linearization.fill(leaf, equations); }, prior);
}

std::optional<double> Adjustment::step(Model& model) const {
  if (!is_solvable_) return std::nullopt;
  const VectorXd step = solver_.step();
  if (!step.allFinite()) return std::nullopt;
  variables_.apply_step(step, model);
  return variables_.rms_knot_shift(step, model);
}

}  // namespace packmap
