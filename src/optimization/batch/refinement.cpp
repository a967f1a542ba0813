#include "optimization/batch/refinement.h"

#include "common/geometry/pieces.h"
#include "common/results/spread_draws.h"
#include "optimization/batch/cost.h"
#include "optimization/batch/extrinsic_change_timing.h"
#include "optimization/batch/imu_misfit.h"
#include "optimization/batch/model_statistics.h"
#include "optimization/batch/rig_review.h"
#include "optimization/batch/surface_merging.h"
#include "optimization/batch/surfel_set.h"

namespace packmap {
namespace {

constexpr double kSettledMove = 0.001;
constexpr double kSettledMatches = 0.01;
// With the same matches, the problem is so nearly linear that one small step solves it.
constexpr double kSameMatches = 0.002;
// In real clutter a few matches never stop changing, but then they no longer help.
constexpr double kSettledMisfitRatio = 0.02;
constexpr int kPatientRounds = 5;
constexpr double kLargeMove = 0.01;
// Without an IMU the knots lie far apart, and smoothing would move the scans by centimetres.
constexpr int kFittingPasses = 6;
constexpr int kMaxStepsInARound = 4;

enum class Surfaces { kFlat, kBent };

/// What one round of solving and matching again changed.
struct Round {
  double misfit_before = 0;
  double moved = 0;          ///< the knots, in its last step
  size_t loops = 0;          ///< that it closed by merging surfaces
  double changed_ratio = 0;  ///< of the correspondences
};

class Refiner {
 public:
  Refiner(const RefinementInput& input, const RefinementOptions& options)
      : options_(options),
        input_(input),
        imu_(upsampled(input.imu)),
        result_{.model = {PoseSpline(held_into_breaks(input.trajectory, input.breaks),
                                     options.knot_spacing, input.rig.imu ? 0 : kFittingPasses,
                                     input.breaks),
                          input.rig,
                          {},
                          {}},
                .scanners = std::vector<ScannerFit>(input.rig.scanners.size()),
                .cameras = std::vector<CameraFit>(input.rig.cameras.size())},
        model_(result_.model),
        map_(model_, input.scans),
        tracks_(track_factors(input.frames, input.rig, input.trajectory.span())),
        rig_(input, options.keep_rig, result_, settings_.rig_prior) {
    model_.extend_biases();
    settings_.surface_noise = options_.first_surface_noise;
    settings_.motion = options.motion;
    settings_.anchors = input.anchors;
    settings_.breaks = input.breaks;
    settings_.tracks = tracks_;
    std::vector<SensorFault> faults = screen_imu(input.imu);
    faults.insert(faults.end(), input.faults.begin(), input.faults.end());
    settings_.imu_outages = ImuOutages(faults);
    settings_.interpolation_noise = measure_interpolation_noise(input.imu);
    AdjustmentSettings first = settings_;
    weigh_imu_by_misfit(model_, imu_, first);
    settings_.imu_outlier_scales = first.imu_outlier_scales;
    rig_.hold_idle_cameras(tracks_);
  }

  Refinement run(const Progress& progress) {
    associate();
    // The path must settle before the surfaces may bend to it, and the bends before the rig's
    // uncertainty means anything.
    settle_path(progress);
    free_surfaces(progress);
    decide_on_rig(progress);
    converge(progress);
    return conclude();
  }

 private:
  void associate() {
    map_.rematch(gate_noise_);
    merge_surfaces();
    map_.rematch(gate_noise_);
    result_.first_surfaces = model_.surfaces;
    find_rough_stretches();
    choose_surfels_within(options_.first_surfel_gate);
    result_.misfit_before = map_.misfit();
    result_.track_error_before = fit_of(tracks_, model_).usual_error;
    if (!sees_height(model_) && tracks_.empty() && surfels_.size() == 0)
      settings_.level_height = model_.path.knots()[1].translation.z();
  }

  void find_rough_stretches() {
    if (!input_.sweeps || options_.max_rounds == 0) return;
    choose_landmarks(model_, map_.correspondences(), options_.landmarks);
    rough_ = stretches_needing_surfels(model_, map_.correspondences(), options_.landmarks);
    map_.drop_clutter(rough_);
    if (!rough_.empty()) first_model_.emplace(Model{model_.path, model_.rig});
  }

  void choose_surfels_within(double gate) {
    if (rough_.empty()) return;
    surfels_ = {};
    surfels_ = {choose_surfels(model_, input_.sweeps, rough_, gate, options_.surfels), model_};
  }

  [[nodiscard]] double surfel_ratio() const {
    return ratio_of(surfels_.return_count(),
                    surfels_.return_count() + map_.correspondences().size());
  }

  [[nodiscard]] SurfelShare surfel_share() const {
    if (surfels_.size() == 0) return SurfelShare::kNone;
    return surfel_ratio() > 0.5 ? SurfelShare::kMost : SurfelShare::kSome;
  }

  /// The planes' misfit, with that of the surfels at this model.
  [[nodiscard]] double misfit_with_surfels(double of_planes, const Model& model) const {
    if (surfels_.size() == 0) return of_planes;
    return std::lerp(of_planes, surfels_.misfit(model), surfel_ratio());
  }

  /// With flat planes.
  void settle_path(const Progress& progress) {
    if (!solve_round(Surfaces::kFlat, progress)) return;
    rig_.review_scanners(*adjustment_, surfel_share());
    rig_.widen_priors();
    update_map(Surfaces::kFlat);
    time_changes();
    rematch();
    choose_surfels_within(options_.surfel_gate);
  }

  void free_surfaces(const Progress& progress) {
    if (!solve_round(Surfaces::kBent, progress)) return;
    rig_.review_scanners(*adjustment_, surfel_share());
    rig_.review_cameras(*adjustment_);
    rig_.widen_priors();
    update_map(Surfaces::kBent);
    time_changes();
    rematch();
    if (round_.moved > kLargeMove / 2 || surfel_share() == SurfelShare::kMost)
      choose_surfels_within(options_.surfel_gate);
  }

  void decide_on_rig(const Progress& progress) {
    if (!solve_round(Surfaces::kBent, progress)) return;
    rig_.review_scanners(*adjustment_, surfel_share());
    rig_.review_cameras(*adjustment_);
    rig_.hold_what_is_as_given(surfel_share());
    update_map(Surfaces::kBent);
    drop_false_changes();
    rematch();
  }

  void converge(const Progress& progress) {
    while (!result_.converged && solve_round(Surfaces::kBent, progress)) {
      const bool holds_scanners = rig_.review_scanners(*adjustment_, surfel_share());
      const bool holds_cameras = rig_.review_cameras(*adjustment_);
      update_map(Surfaces::kBent);
      rematch();
      result_.converged = !holds_scanners && !holds_cameras && has_settled();
    }
  }

  /// False if no round is left, or if there is no solution.
  bool solve_round(Surfaces surfaces, const Progress& progress) {
    if (has_failed_ || result_.rounds >= options_.max_rounds) return false;
    progress.report(1 - std::pow(0.7, result_.rounds + 0.5));
    if (surfaces == Surfaces::kBent) allow_bends();
    round_ = {.misfit_before = map_.misfit()};
    const std::optional<double> moved = adjust();
    has_failed_ = !moved;
    if (!moved) return false;
    round_.moved = *moved;
    ++result_.rounds;
    return true;
  }

  void update_map(Surfaces surfaces) {
    weigh_imu_by_misfit(model_, imu_, settings_);
    map_.follow_model();
    round_.loops = merge_surfaces();
    if (surfaces == Surfaces::kBent) tighten_noise();
  }

  void rematch() {
    const size_t count = map_.correspondences().size();
    round_.changed_ratio = round_.loops > 0 ? 1
                                            : map_.rematch(gate_noise_) *
                                                  ratio_of(count, count + surfels_.return_count());
  }

  [[nodiscard]] bool has_settled() const {
    const auto [misfit, moved, loops, changed] = round_;
    const bool is_still = (moved < kSettledMove && changed < kSettledMatches) ||
                          (moved < kLargeMove && changed < kSameMatches);
    const bool gains_nothing = loops == 0 && moved < kLargeMove / 2 &&
                               std::abs(misfit - map_.misfit()) < kSettledMisfitRatio * misfit;
    return is_still || (result_.rounds > kPatientRounds && gains_nothing);
  }

  void allow_bends() {
    settings_.bend_sigma = typical_bend(model_, options_);
    lay_facets(model_, map_.correspondences(), options_.landmarks);
  }

  void tighten_noise() {
    const double roughness = typical_roughness(model_);
    settings_.surface_noise = options_.min_surface_noise;
    gate_noise_ = std::clamp(3 * roughness, options_.min_gate_noise, options_.first_gate_noise);
  }

  /// Steps until the path moves little, and returns how far the last step moved it.
  std::optional<double> adjust() {
    choose_landmarks(model_, map_.correspondences(), options_.landmarks);
    std::optional<double> moved;
    for (int step = 0; step < kMaxStepsInARound && moved.value_or(1) > kLargeMove; ++step) {
      // A loop that was just closed must pull, not count as an outlier.
      AdjustmentSettings settings = settings_;
      settings.surface_noise = std::max(settings.surface_noise, std::exchange(open_gap_, 0) / 2);
      moved = take_step(settings);
      if (!moved) break;
      surfels_.follow(model_);
    }
    return moved;
  }

  /// The surfels are among the model's surfaces only for this long.
  std::optional<double> take_step(const AdjustmentSettings& settings) {
    std::vector<Correspondence> used;
    used.reserve(map_.correspondences().size() + surfels_.return_count());
    std::ranges::copy_if(map_.correspondences(), std::back_inserter(used),
                         [&](const Correspondence& one) {
                           return one.is_matched() && model_.surfaces[one.surface].is_landmark;
                         });
    const size_t planes = model_.surfaces.size();
    const size_t on_planes = used.size();
    surfels_.append_to(model_, used);
    adjustment_.reset();
    adjustment_ = std::make_unique<Adjustment>(model_, used, imu_, settings);
    const SampledCost cost(model_, std::span(used).first(on_planes), imu_, settings);
    const std::optional<double> moved = adjustment_->damped_step(model_, [&](const Model& model) {
      return cost(model) + surfels_.cost(model, settings.surface_noise);
    });
    model_.surfaces.resize(planes);
    return moved;
  }

  [[nodiscard]] bool has_changes() const {
    return std::ranges::any_of(model_.rig.scanners,
                               [](const Scanner& one) { return !one.changes.empty(); });
  }

  void time_changes() {
    if (!settings_.rig_prior) return;
    time_extrinsic_changes(model_, map_, input_.scans, tracks_, gate_noise_);
    if (has_changes()) map_.follow_model();
  }

  void drop_false_changes() {
    if (!settings_.rig_prior) return;
    const bool had_changes = has_changes();
    drop_false_alarms(model_.rig);
    if (had_changes) map_.follow_model();
  }

  /// Returns how many of the merges close a loop.
  size_t merge_surfaces() {
    // Among a 3D scanner's many small patches, two near each other are rarely the same.
    const Merges merges =
        find_merges(model_, map_.footprints(),
                    has_3d_scanner(model_.rig) ? nullptr : adjustment_.get(), gate_noise_ * 0.7);
    if (merges.count > 0) map_.join(merges.targets);
    result_.merged_surfaces += merges.count;
    result_.loops_by_merging += merges.loops;
    open_gap_ = merges.widest_gap;
    return merges.loops;
  }

  Refinement conclude() {
    for (const Correspondence& correspondence : map_.correspondences()) {
      ++result_.scanners[correspondence.scan->scanner].tried;
      result_.scanners[correspondence.scan->scanner].matched += correspondence.is_matched() ? 1 : 0;
    }
    const std::vector<MatchCount> on_surfels = surfels_.matches(model_);
    for (size_t i = 0; i < on_surfels.size(); ++i) {
      result_.scanners[i].tried += on_surfels[i].tried;
      result_.scanners[i].matched += on_surfels[i].matched;
    }
    result_.surfels = surfels_.size();
    const TrackFit fit = fit_of(tracks_, model_);
    result_.track_error_after = fit.usual_error;
    for (size_t i = 0; i < fit.counts.size(); ++i) result_.cameras[i].tracks = fit.counts[i];
    result_.residuals_by_second = residuals_by_second(model_, map_.correspondences());
    if (first_model_)
      result_.misfit_before = misfit_with_surfels(result_.misfit_before, *first_model_);
    result_.misfit_after = misfit_with_surfels(map_.misfit(), model_);
    result_.bend_sigma = settings_.bend_sigma;
    if (options_.measures_spread && adjustment_)
      result_.spread =
          adjustment_->spread(model_.path, places_along(input_.trajectory, input_.breaks));
    return std::move(result_);
  }

  const RefinementOptions& options_;
  const RefinementInput& input_;
  std::vector<ImuSample> imu_;
  Refinement result_;
  Model& model_;
  SurfaceMap map_;
  std::vector<TimeRange> rough_;
  SurfelSet surfels_;
  /// The path and the rig at the start, on which the last surfels are tried too.
  std::optional<Model> first_model_;
  std::vector<TrackFactor> tracks_;
  AdjustmentSettings settings_;
  RigReview rig_;
  std::unique_ptr<Adjustment> adjustment_;
  double gate_noise_ = options_.first_gate_noise;
  double open_gap_ = 0;
  Round round_;
  bool has_failed_ = false;
};

}  // namespace

Refinement refine(const RefinementInput& input, const RefinementOptions& options,
                  const Progress& progress) {
  return Refiner(input, options).run(progress);
}

}  // namespace packmap
