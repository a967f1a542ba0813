#include "odometry/spline/spline_odometry.h"

#include "odometry/recovery/supervisor.h"
#include "odometry/spline/sliding_window.h"
#include "optimization/batch/surface_growth.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr Duration kWindowKnotSpacing = milliseconds(50);
constexpr Duration kGuessingTime = milliseconds(200);
// In intervals. The window starts at its longest, to find the speed, the tilt and the biases.
constexpr size_t kShortestWindow = 20;
constexpr size_t kLongestWindow = 80;
constexpr size_t kIntervalsPerCovariance = 5;
// The speed at which the window starts is held although it is unsure. An accelerometer
// trusted at its word would carry that error on, whatever the lasers said.
constexpr double kWindowAccelNoiseFactor = 6;
constexpr double kMinConstraintInAStep = 0.5;
// A segment that matches only if it may be this far off, in metres, just misses its surface.
constexpr double kNearMiss = 0.05;

Model first_model(const ScanSegments& first, const std::optional<ImuSeries>& readings,
                  const Rig& rig, const std::optional<InertialState>& known) {
  const Time begin = sweep_times(rig.scanners[first.scanner], first.stamp).begin;
  const InertialState guess = readings ? levelled_at_rest(*readings, begin) : InertialState();
  const InertialState state = known.value_or(guess);
  Trajectory start;
  start.append(begin, state.world_from_body);
  Model model{PoseSpline(start, kWindowKnotSpacing), rig, {}, {}};
  for (size_t knot = 0; knot < model.path.knots().size(); ++knot) {
    const Pose moved{.translation =
                         to_seconds(model.path.knot_time(knot) - begin) * state.velocity};
    model.path.set_knot(knot, moved * state.world_from_body);
  }
  model.extend_biases();
  return model;
}

std::optional<ImuSeries> series_for(std::span<const ImuSample> imu, const Rig& rig, ImuUse use) {
  if (imu.empty() || !rig.imu || use == ImuUse::kNone) return std::nullopt;
  return ImuSeries({imu.begin(), imu.end()}, *rig.imu);
}

class SplineOdometry : public Tracker {
 public:
  /// `imu` must outlive it, and all its copies.
  SplineOdometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                 std::optional<ImuSeries> readings, const Rig& rig, const SplineOptions& options)
      : options_(options),
        scans_(scans),
        imu_(imu),
        scan_period_(scan_period(scans)),
        readings_(std::move(readings)),
        use_(readings_ ? options.imu_use : ImuUse::kNone),
        model_(first_model(scans.front(), readings_, rig, options.start)),
        window_(model_, options.surface_noise / 2),
        growth_(model_.surfaces, std::max(options.surface_noise, 0.005), false, scan_period_),
        downsampler_(rig.scanners.size(), use_ == ImuUse::kJoint ? kMinScanStep : Duration()),
        settings_{.surface_noise = options.surface_noise / 2,
                  .level_height = 0,
                  .accel_noise_factor = kWindowAccelNoiseFactor,
                  .plumb_factor = options_.plumb_factor},
        degeneracy_(scan_period_) {
    if (readings_) {
      settings_.imu_outages = readings_->outages();
      settings_.interpolation_noise = readings_->interpolation_noise();
    }
    growth_.hurry_until(scans.front().stamp + std::max(kGuessingTime, scan_period_),
                        options_.start_tilt_sigma);
    result_.matches.resize(rig.scanners.size());
  }

  [[nodiscard]] std::unique_ptr<Tracker> clone() const override {
    auto copy = std::make_unique<SplineOdometry>(*this);
    copy->window_.rebind(copy->model_);
    copy->growth_.rebind(copy->model_.surfaces);
    return copy;
  }

  Health advance(Time until) override {
    health_ = {std::vector<ScanFit>(model_.rig.scanners.size())};
    while (next_scan_ < scans_.size() && model_.path.span().end < until) {
      if (std::exchange(has_begun_, true)) predict();
      const std::span<Correspondence> fresh = window_.add(take_scans());
      if (use_ != ImuUse::kJoint || window_.first_free_knot() == 0 || is_unguided())
        approach(fresh);
      join(fresh);
      adjust_with_adaptive_window();
    }
    return health_;
  }

  void overrule(const SensorFault& fault) override {
    overruled_.push_back(fault);
    if (!readings_) return;
    readings_->overrule(fault);
    settings_.imu_outages = readings_->outages();
  }

  [[nodiscard]] bool is_lost() const override { return degeneracy_.lost_at().has_value(); }

  Odometry conclude() {
    const TimeRange span = common_part(model_.path.span(), {Time::min(), end_of(scans_.back())});
    result_.trajectory = predicted_.poses().empty() ? model_.path.sample(span) : predicted_;
    result_.unconstrained_stretches = degeneracy_.stretches();
    result_.lost_at = degeneracy_.lost_at();
    result_.assumed_level_floor = settings_.level_height.has_value();
    if (readings_) result_.faults = readings_->faults();
    return result_;
  }

 private:
  [[nodiscard]] Time end_of(const ScanSegments& scan) const {
    return sweep_times(model_.rig.scanners[scan.scanner], scan.stamp).end;
  }

  /// Whether the IMU is at fault about the end of the path.
  [[nodiscard]] bool is_unguided() const {
    const Time now = model_.path.span().end;
    return readings_ &&
           readings_->has_fault_in({now - 2 * kWindowKnotSpacing, now + 2 * kWindowKnotSpacing});
  }

  std::vector<const ScanSegments*> take_scans() {
    std::vector<const ScanSegments*> taken;
    for (; next_scan_ < scans_.size() && end_of(scans_[next_scan_]) <= model_.path.span().end;
         ++next_scan_) {
      const ScanSegments& scan = scans_[next_scan_];
      if (!is_overruled(overruled_, scan.scanner, scan.stamp) && downsampler_.keeps(scan))
        taken.push_back(&scan);
    }
    return taken;
  }

  /// Adds one interval. The data says little about the last knot, so that is predicted anew too.
  void predict() {
    PoseSpline& path = model_.path;
    const Time from = path.span().end - path.spacing() / 2;
    const BodyMotion motion = path.at(from).motion();
    const InertialState state{from, motion.world_from_body, motion.velocity,
                              model_.biases.back().head<3>(), model_.biases.back().tail<3>()};
    const auto pose_at = [&](Time time) {
      return readings_ && !is_unguided() ? integrated(state, *readings_, time).world_from_body
                                         : motion.after(to_seconds(time - from)).world_from_body;
    };
    const size_t last = path.knots().size() - 1;
    for (const size_t knot : {last, last + 1}) path.set_knot(knot, pose_at(path.knot_time(knot)));
    model_.extend_biases();
    window_.resize(window_length_);
    for (const Time time : {path.span().end - path.spacing() / 2, path.span().end}) {
      if (use_ == ImuUse::kAlways) predicted_.append(time, pose_at(time));
    }
  }

  /// Matches loosely and adjusts, as ICP does, to make up for a poor prediction.
  void approach(std::span<Correspondence> fresh) {
    for (size_t pass = 0;
         pass < options_.prediction_translations.size() && !model_.surfaces.empty(); ++pass) {
      for (Correspondence& correspondence : fresh) {
        const DeskewedSegment deskewed = model_.deskew(correspondence);
        const double range = (deskewed.centre() - deskewed.viewpoint).norm();
        correspondence.surface =
            growth_.match(deskewed, options_.prediction_translations[pass] +
                                        options_.prediction_rotations[pass] * range);
      }
      adjust();
    }
  }

  [[nodiscard]] Matrix3d support_of(int surface, Time now) const {
    if (surface == Correspondence::kNoSurface ||
        !is_established(first_seen_[surface], now, model_.path.span().begin, scan_period_))
      return Matrix3d::Zero();
    const Vector3d normal = model_.surfaces[surface].plane.normal();
    return normal * normal.transpose();
  }

  void count(const Correspondence& correspondence, const DeskewedSegment& deskewed) {
    first_seen_.resize(model_.surfaces.size(), deskewed.time);
    const int missed = correspondence.is_matched() ? Correspondence::kNoSurface
                                                   : growth_.match(deskewed, kNearMiss);
    const ScanFit fit{{1, correspondence.is_matched() ? 1U : 0U},
                      support_of(correspondence.surface, deskewed.time),
                      support_of(missed, deskewed.time)};
    result_.matches[deskewed.scanner] += fit.count;
    health_.scanners[deskewed.scanner] += fit;
  }

  void join(std::span<Correspondence> fresh) {
    Matrix3d normals = Matrix3d::Zero();
    for (Correspondence& correspondence : fresh) {
      const DeskewedSegment deskewed = model_.deskew(correspondence);
      correspondence.surface = growth_.add(deskewed);
      count(correspondence, deskewed);
      if (!correspondence.is_matched()) {
        degeneracy_.add_unassociated();
        continue;
      }
      const Plane& plane = model_.surfaces[correspondence.surface].plane;
      normals += plane.normal() * plane.normal().transpose();
      degeneracy_.add_constraint(plane.normal());
      if (plane.kind == PlaneKind::kHorizontal) settings_.level_height.reset();
    }
    if (settings_.level_height) degeneracy_.assume_height();
    const Time now = model_.path.span().end;
    degeneracy_.advance(now);
    if (principal_axes(normals).values[0] < kMinConstraintInAStep) last_unconstrained_ = now;
  }

  [[nodiscard]] std::span<const ImuSample> adjusted_imu() const {
    const Time begin = model_.path.knot_time(window_.first_free_knot());
    const bool takes_over =
        (use_ == ImuUse::kSwitch || use_ == ImuUse::kAlways) && last_unconstrained_ >= begin;
    if (use_ != ImuUse::kJoint && !takes_over) return {};
    return samples_within(imu_, {begin - 3 * kWindowKnotSpacing, model_.path.span().end});
  }

  Adjustment adjust() {
    settings_.first_free_knot = window_.first_free_knot();
    Adjustment adjustment(model_, window_.correspondences(), adjusted_imu(), settings_);
    adjustment.step(model_);
    return adjustment;
  }

  void adjust_with_adaptive_window() {
    const Adjustment adjustment = adjust();
    if (model_.path.interval_count() % kIntervalsPerCovariance == 0) add_covariance(adjustment);
    if (window_.first_free_knot() == 0) return;
    // It doubles only from a multiple of the shortest, and so not at every step as it shrinks.
    const bool may_grow =
        2 * window_length_ <= kLongestWindow && window_length_ % kShortestWindow == 0;
    if (may_grow && !is_unguided() && window_.is_under_tension(adjusted_imu())) {
      window_length_ *= 2;
    } else {
      window_length_ = std::max(window_length_ - 2, kShortestWindow);
    }
  }

  /// Each window tells how unsure its end is relative to its start, and these add up.
  void add_covariance(const Adjustment& adjustment) {
    const size_t knot = model_.path.knots().size() - 3;
    const int first = adjustment.variables().knot(knot);
    const auto variance = [&](const Vector6d& along) {
      return adjustment.variance(SparseRow().add(first, along));
    };
    Matrix6d local = Matrix6d::Zero();
    for (int i = 0; i < 6; ++i) local(i, i) = variance(Vector6d::Unit(i));
    local(3, 4) = local(4, 3) =
        (variance(Vector6d::Unit(3) + Vector6d::Unit(4)) - local(3, 3) - local(4, 4)) / 2;
    const Matrix6d before =
        result_.covariances.empty() ? Matrix6d::Zero() : result_.covariances.back().covariance;
    result_.covariances.push_back(
        {model_.path.knot_time(knot), before + local * kIntervalsPerCovariance / window_length_});
  }

  SplineOptions options_;
  std::span<const ScanSegments> scans_;
  std::span<const ImuSample> imu_;
  Duration scan_period_;
  std::optional<ImuSeries> readings_;
  ImuUse use_;
  Model model_;
  SlidingWindow window_;
  SurfaceGrowth growth_;
  ScanDownsampler downsampler_;
  AdjustmentSettings settings_;
  DegeneracyMonitor degeneracy_;
  std::vector<Time> first_seen_;  ///< by surface
  std::vector<SensorFault> overruled_;
  Health health_;
  bool has_begun_ = false;
  size_t next_scan_ = 0;
  size_t window_length_ = kLongestWindow;
  Time last_unconstrained_ = Time::min();
  Trajectory predicted_;
  Odometry result_;
};

}  // namespace

Odometry run_spline_odometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                             const Rig& rig, const SplineOptions& options,
                             const Progress& progress) {
  const std::optional<ImuSeries> readings = series_for(imu, rig, options.imu_use);
  const std::vector<ImuSample> dense = upsampled(imu);
  Suspects suspects{.imu = readings.has_value()};
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    if (!rig.scanners[i].is_3d()) suspects.scanners.push_back(i);
  }
  Supervised run = supervise(
      std::make_unique<SplineOdometry>(scans, dense, readings, rig, options),
      {{scans.front().stamp, scans.back().stamp}, scan_period(scans), suspects}, progress);
  Odometry odometry = supervised_as<SplineOdometry>(run).conclude();
  add_findings(run, odometry);
  return odometry;
}

}  // namespace packmap
