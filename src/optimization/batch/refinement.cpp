#include "optimization/batch/refinement.h"

#include "common/base/statistics.h"
#include "optimization/batch/cost.h"
#include "optimization/batch/extrinsic_change_timing.h"
#include "optimization/batch/imu_misfit.h"
#include "optimization/batch/rig_estimation.h"
#include "optimization/batch/surface_merging.h"

namespace packmap {
namespace {

constexpr size_t kSupportThatShowsBends = 200;
// Rounds count from 0. The path must settle before the surfaces may bend to it, and the bends
// before the rig's uncertainty means anything.
constexpr int kRoundOfBends = 1;
constexpr int kRoundOfHolding = 2;
constexpr double kSettledMove = 0.001;
constexpr double kSettledMatches = 0.01;
// With the same matches, the problem is so nearly linear that one small step solves it.
constexpr double kSameMatches = 0.002;
// In real clutter a few matches never stop changing, but then they no longer help.
constexpr double kSettledMisfitRatio = 0.02;
constexpr double kLargeMove = 0.01;
// Without an IMU the knots lie far apart, and smoothing would move the scans by centimetres.
constexpr int kFittingPasses = 6;
constexpr int kMaxStepsInARound = 4;

/// The part of the residuals that neither noise nor the model explains, for the typical segment.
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
  for (const Correspondence& correspondence : correspondences) {
    if (!correspondence.is_matched()) continue;
    const double second =
        to_seconds(model.path.interval_start(model.path.interval_at(correspondence.scan->stamp)) -
                   model.path.span().begin);
    sums[static_cast<size_t>(second)] +=
        Vector2d(square(model.surfaces[correspondence.surface].distance(
                     model.deskew(correspondence).points[0])),
                 1);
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

/// The knots just outside a piece shape its ends, and must not lean towards the next piece.
Trajectory held_into_breaks(const Trajectory& path, std::span<const TimeRange> breaks) {
  Trajectory held;
  auto gap = breaks.begin();
  for (const auto& [time, pose] : path.poses()) {
    for (; gap != breaks.end() && gap->end <= time; ++gap) {
      if (held.poses().empty()) continue;
      const TimedPose last = held.poses().back();
      held.append(last.time + (time - last.time) / 3, last.world_from_body);
      held.append(time - (time - last.time) / 3, pose);
    }
    held.append(time, pose);
  }
  return held;
}

class Refiner {
 public:
  Refiner(const RefinementInput& input, const RefinementOptions& options)
      : options_(options),
        input_(input),
        imu_(upsampled(input.imu)),
        result_{.model = {PoseSpline(held_into_breaks(input.trajectory, input.breaks),
                                     options.knot_spacing, input.rig.imu ? 0 : kFittingPasses),
                          input.rig,
                          {},
                          {}},
                .scanners = std::vector<ScannerFit>(input.rig.scanners.size()),
                .cameras = std::vector<CameraFit>(input.rig.cameras.size())},
        model_(result_.model),
        map_(model_, input.scans),
        tracks_(track_factors(input.frames, input.rig, input.trajectory.span())) {
    model_.extend_biases();
    if (!options.keep_rig) settings_.rig_prior = input.prior.value_or(prior_for(input.given_rig));
    // Then nothing else tells the size of the map.
    if (settings_.rig_prior && !input.rig.imu && input.anchors.empty() &&
        !input.rig.scanners.empty())
      settings_.rig_prior->scanner_sigmas[0][scanner_index::kRangeScale] = 0;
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
    hold_idle_cameras();
  }

  Refinement run(int max_rounds, const Progress& progress) {
    map_.rematch(gate_noise_);
    merge_surfaces();
    map_.rematch(gate_noise_);
    result_.misfit_before = map_.misfit();
    result_.track_error_before = fit_of(tracks_, model_).usual_error;
    result_.first_surfaces = model_.surfaces;
    if (!sees_height(model_) && tracks_.empty())
      settings_.level_height = model_.path.knots()[1].translation.z();
    for (int round = 0; round < max_rounds && !result_.converged; ++round) {
      progress.report(1 - std::pow(0.7, round + 0.5));
      if (round >= kRoundOfBends) allow_bends();
      const double misfit = map_.misfit();
      const std::optional<double> moved = adjust();
      if (!moved) break;
      ++result_.rounds;
      const bool holds_more = review_rig(round);
      weigh_imu_by_misfit(model_, imu_, settings_);
      map_.follow_model();
      const size_t loops = merge_surfaces();
      if (round >= kRoundOfBends) tighten_noise();
      review_changes(round);
      const double changed = loops > 0 ? 1 : map_.rematch(gate_noise_);
      const bool is_still = (*moved < kSettledMove && changed < kSettledMatches) ||
                            (*moved < kLargeMove && changed < kSameMatches);
      const bool gains_nothing = loops == 0 && *moved < kLargeMove / 2 &&
                                 std::abs(misfit - map_.misfit()) < kSettledMisfitRatio * misfit;
      result_.converged = round > kRoundOfHolding && !holds_more &&
                          (is_still || (round > 2 * kRoundOfHolding && gains_nothing));
    }
    return conclude();
  }

 private:
  void hold_idle_cameras() {
    for (size_t i = 0; settings_.rig_prior && i < model_.rig.cameras.size(); ++i) {
      if (std::ranges::count(tracks_, i, &TrackFactor::camera) == 0)
        settings_.rig_prior->camera_sigmas[i].setZero();
    }
  }

  void allow_bends() {
    settings_.bend_sigma = typical_bend(model_, options_);
    map_.allow_bends();
  }

  void tighten_noise() {
    const double roughness = typical_roughness(model_);
    settings_.surface_noise = options_.min_surface_noise;
    gate_noise_ = std::clamp(3 * roughness, options_.min_gate_noise, options_.first_gate_noise);
  }

  /// Steps until the path moves little, and returns how far the last step moved it.
  std::optional<double> adjust() {
    std::optional<double> moved;
    for (int step = 0; step < kMaxStepsInARound && moved.value_or(1) > kLargeMove; ++step) {
      // A loop that was just closed must pull, not count as an outlier.
      AdjustmentSettings settings = settings_;
      settings.surface_noise = std::max(settings.surface_noise, std::exchange(open_gap_, 0) / 2);
      adjustment_.reset();
      adjustment_ = std::make_unique<Adjustment>(model_, map_.correspondences(), imu_, settings);
      moved = adjustment_->damped_step(model_,
                                       SampledCost(model_, map_.correspondences(), imu_, settings));
      if (!moved) break;
    }
    return moved;
  }

  void review_changes(int round) {
    if (!settings_.rig_prior || round > kRoundOfHolding) return;
    const bool has_changes = std::ranges::any_of(
        model_.rig.scanners, [](const Scanner& one) { return !one.changes.empty(); });
    if (round <= kRoundOfBends)
      time_extrinsic_changes(model_, map_, input_.scans, tracks_, gate_noise_);
    if (round == kRoundOfHolding) drop_false_alarms(model_.rig);
    if (has_changes) map_.follow_model();
  }

  bool review_rig(int round) {
    if (!settings_.rig_prior || !adjustment_) return false;
    RigPrior& prior = *settings_.rig_prior;
    const std::vector<ScannerVector> sigmas = scanner_sigmas(*adjustment_, prior);
    bool holds_more = hold_unobservable(sigmas, prior);
    for (size_t i = 0; round >= kRoundOfBends && i < result_.cameras.size(); ++i) {
      if (has_lens(model_.rig.cameras[i]) &&
          review_camera(*adjustment_, model_.rig, i, prior, result_.cameras[i]))
        holds_more = true;
    }
    for (size_t scanner = 0; scanner < sigmas.size(); ++scanner) {
      ScannerFit& fit = result_.scanners[scanner];
      fit.sigmas = sigmas[scanner];
      for (int i = 0; i < scanner_index::kCount; ++i) {
        if (sigmas[scanner][i] > 0 && prior.scanner_sigmas[scanner][i] == 0)
          fit.unobservable.push_back(i);
      }
    }
    if (round == kRoundOfHolding) {
      hold_square_imu(model_.rig, prior);
      // Surveyed points know the size of the building better than any laser.
      if (input_.anchors.empty()) hold_reference_scale(model_.rig, sigmas, prior);
    }
    return holds_more;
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
    const TrackFit fit = fit_of(tracks_, model_);
    result_.track_error_after = fit.usual_error;
    for (size_t i = 0; i < fit.counts.size(); ++i) result_.cameras[i].tracks = fit.counts[i];
    result_.residuals_by_second = residuals_by_second(model_, map_.correspondences());
    result_.misfit_after = map_.misfit();
    result_.bend_sigma = settings_.bend_sigma;
    return std::move(result_);
  }

  const RefinementOptions& options_;
  const RefinementInput& input_;
  std::vector<ImuSample> imu_;
  Refinement result_;
  Model& model_;
  SurfaceMap map_;
  std::vector<TrackFactor> tracks_;
  AdjustmentSettings settings_;
  std::unique_ptr<Adjustment> adjustment_;
  double gate_noise_ = options_.first_gate_noise;
  double open_gap_ = 0;
};

}  // namespace

Refinement refine(const RefinementInput& input, const RefinementOptions& options,
                  const Progress& progress) {
  return Refiner(input, options).run(options.max_rounds, progress);
}

}  // namespace packmap
