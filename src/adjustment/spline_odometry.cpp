#include "adjustment/spline_odometry.h"

#include "adjustment/sliding_window.h"
#include "adjustment/surface_growth.h"
#include "features/blindness.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr Duration kWindowKnotSpacing = milliseconds(50);
constexpr Duration kGuessingTime = milliseconds(200);
constexpr double kStartTiltSigma = radians(4);
// In intervals. The window starts at its longest, to find the speed, the tilt and the biases.
constexpr size_t kShortestWindow = 20;
constexpr size_t kLongestWindow = 80;
constexpr size_t kIntervalsPerCovariance = 5;
// The speed at which the window starts is held although it is unsure. An accelerometer
// trusted at its word would carry that error on, whatever the lasers said.
constexpr double kWindowAccelNoiseFactor = 6;
// Held poses cannot mend the tilt that they gave the map, so new planes must, as in Karam's.
constexpr double kWindowPlumbFactor = 30;
// The errors of a prediction that no IMU vouches for, in the first and the second pass.
constexpr std::array<double, 2> kPredictionShifts = {0.04, 0.012};
constexpr std::array<double, 2> kPredictionTurns = {0.012, 0.003};
constexpr double kLeastSightInAStep = 0.5;

Model first_model(const ScanSegments& first, const std::optional<ImuSeries>& readings,
                  const Rig& rig) {
  const Time begin = first.stamp + from_seconds(rig.scanners[first.scanner].time_offset);
  Trajectory start;
  start.append(begin, readings ? levelled_at_rest(*readings, begin).world_from_body : Pose());
  Model model{PoseSpline(start, kWindowKnotSpacing), rig, {}, {}};
  model.extend_biases();
  return model;
}

std::optional<ImuSeries> series_for(std::span<const ImuSample> imu, const Rig& rig, ImuUse use) {
  if (imu.empty() || !rig.imu || use == ImuUse::kNone) return std::nullopt;
  return ImuSeries({imu.begin(), imu.end()}, *rig.imu);
}

class SplineOdometry {
 public:
  SplineOdometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                 const Rig& rig, const SplineOptions& options)
      : scans_(scans),
        imu_(imu),
        readings_(series_for(imu, rig, options.imu_use)),
        use_(readings_ ? options.imu_use : ImuUse::kNone),
        model_(first_model(scans.front(), readings_, rig)),
        window_(model_, options.surface_noise / 2),
        growth_(model_.surfaces, std::max(options.surface_noise, 0.005), false),
        thinner_(rig.scanners.size(), use_ == ImuUse::kJoint ? kLeastScanStep : Duration()),
        settings_{.surface_noise = options.surface_noise / 2,
                  .level_height = 0,
                  .accel_noise_factor = kWindowAccelNoiseFactor,
                  .plumb_factor = kWindowPlumbFactor} {
    growth_.hurry_until(scans.front().stamp + kGuessingTime, kStartTiltSigma);
    result_.matches.resize(rig.scanners.size());
  }

  Odometry run(const Progress& progress) {
    while (true) {
      const std::span<Sighting> fresh = window_.add(take_scans());
      if (use_ != ImuUse::kJoint || window_.first_free_knot() == 0) approach(fresh);
      join(fresh);
      adjust_with_adaptive_window();
      progress.report(next_scan_, scans_.size());
      if (next_scan_ == scans_.size()) return conclude();
      predict();
    }
  }

 private:
  [[nodiscard]] Time end_of(const ScanSegments& scan) const {
    return scan.stamp + from_seconds(beam_delay(model_.rig.scanners[scan.scanner], 1));
  }

  std::vector<const ScanSegments*> take_scans() {
    std::vector<const ScanSegments*> taken;
    for (; next_scan_ < scans_.size() && end_of(scans_[next_scan_]) <= model_.path.span().end;
         ++next_scan_) {
      if (thinner_.keeps(scans_[next_scan_])) taken.push_back(&scans_[next_scan_]);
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
      return readings_ ? integrated(state, *readings_, time).world_from_body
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
  void approach(std::span<Sighting> fresh) {
    for (size_t pass = 0; pass < kPredictionShifts.size() && !model_.surfaces.empty(); ++pass) {
      for (Sighting& sighting : fresh) {
        const PlacedSegment placed = model_.place(sighting);
        const double range = (placed.centre() - placed.viewpoint).norm();
        sighting.surface =
            growth_.match(placed, kPredictionShifts[pass] + kPredictionTurns[pass] * range);
      }
      adjust();
    }
  }

  void join(std::span<Sighting> fresh) {
    Matrix3d normals = Matrix3d::Zero();
    for (Sighting& sighting : fresh) {
      sighting.surface = growth_.add(model_.place(sighting));
      MatchCount& count = result_.matches[sighting.scan->scanner];
      ++count.segments;
      if (!sighting.is_matched()) {
        blindness_.missed();
        continue;
      }
      ++count.matched;
      const Plane& plane = model_.surfaces[sighting.surface].plane;
      normals += plane.normal() * plane.normal().transpose();
      blindness_.saw(plane.normal());
      if (plane.kind == PlaneKind::kHorizontal) settings_.level_height.reset();
    }
    if (settings_.level_height) blindness_.assume_height();
    const Time now = model_.path.span().end;
    blindness_.advance(now);
    if (principal_axes(normals).values[0] < kLeastSightInAStep) last_blind_ = now;
  }

  [[nodiscard]] std::span<const ImuSample> adjusted_imu() const {
    const Time begin = model_.path.knot_time(window_.first_free_knot());
    const bool takes_over =
        (use_ == ImuUse::kSwitch || use_ == ImuUse::kAlways) && last_blind_ >= begin;
    if (use_ != ImuUse::kJoint && !takes_over) return {};
    return samples_within(imu_, {begin - 3 * kWindowKnotSpacing, model_.path.span().end});
  }

  Adjustment adjust() {
    settings_.first_free_knot = window_.first_free_knot();
    Adjustment adjustment(model_, window_.sightings(), adjusted_imu(), settings_);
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
    if (may_grow && window_.is_under_tension(adjusted_imu())) {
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

  Odometry conclude() {
    result_.trajectory = predicted_.poses().empty()
                             ? model_.path.sample({model_.path.span().begin, end_of(scans_.back())})
                             : predicted_;
    result_.blind_stretches = blindness_.stretches();
    result_.lost_at = blindness_.lost_at();
    result_.assumed_level_floor = settings_.level_height.has_value();
    return result_;
  }

  std::span<const ScanSegments> scans_;
  std::span<const ImuSample> imu_;
  std::optional<ImuSeries> readings_;
  ImuUse use_;
  Model model_;
  SlidingWindow window_;
  SurfaceGrowth growth_;
  ScanThinner thinner_;
  AdjustmentSettings settings_;
  BlindnessWatch blindness_;
  size_t next_scan_ = 0;
  size_t window_length_ = kLongestWindow;
  Time last_blind_ = Time::min();
  Trajectory predicted_;
  Odometry result_;
};

}  // namespace

Odometry run_spline_odometry(std::span<const ScanSegments> scans, std::span<const ImuSample> imu,
                             const Rig& rig, const SplineOptions& options,
                             const Progress& progress) {
  return SplineOdometry(scans, imu, rig, options).run(progress);
}

}  // namespace packmap
