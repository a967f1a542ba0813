#include "calibration/self/attempt.h"

#include "common/base/statistics.h"
#include "common/geometry/pieces.h"
#include "features/surfels/strip_extraction.h"
#include "features/surfels/surface_points.h"
#include "odometry/ekf/plane_filter.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

// Each pass of the filter starts from the last one's rig, and so is linearised nearer the truth.
constexpr std::array<FilterOptions, 2> kPasses = {{{.rig_sigmas = {.rotation = radians(4),
                                                                   .translation = 0.15,
                                                                   .time_offset = 0.015,
                                                                   .sweep_time = 0.003},
                                                    .camera_sigmas = {.rotation = radians(4),
                                                                      .translation = 0.1,
                                                                      .time_offset = 0.015,
                                                                      .readout_time = 0.01,
                                                                      .lens = 0.3}},
                                                   {.rig_sigmas = {.rotation = radians(0.7),
                                                                   .translation = 0.03,
                                                                   .time_offset = 0.003,
                                                                   .sweep_time = 0.002},
                                                    .camera_sigmas = {.rotation = radians(0.7),
                                                                      .translation = 0.02,
                                                                      .time_offset = 0.003,
                                                                      .readout_time = 0.003,
                                                                      .lens = 0.3}}}};
// A map of strips is made by the very lasers that it should calibrate, and the filter would only
// follow its errors. So it holds the rig, and the adjustment finds all of it.
constexpr FilterOptions kStripPass{.doubted = Doubted::kNone};
// In m. Lasers that are mounted only roughly draw a surface this far apart.
constexpr double kRoughRigNoise = 0.025;
constexpr double kMinTrackedPoints = 0.25;
constexpr double kStretchThatShowsEnough = 18;
constexpr double kMinMatchedRatio = 0.5;
// From a poor rig, a laser can settle on wrong extrinsics that fit most of its lines.
constexpr double kConvincingMatchedRatio = 0.9;
constexpr double kConvincingEvenness = 0.965;
constexpr size_t kMatchesToJudgeBy = 200;
constexpr double kMaxRotationChange = radians(20);
constexpr double kMaxTranslationChange = 0.7;
constexpr double kMaxUnguidedRatio = 0.5;

constexpr double kChangedExtrinsicRotation = radians(0.5);

double matched_ratio(const ScannerFit& fit) {
  return fit.tried < kMatchesToJudgeBy ? 1 : ratio_of(fit.matched, fit.tried);
}

bool fits(const Scanner& given, const Scanner& found, const ScannerFit& fit) {
  const ScannerVector change = local_coordinates(given, found);
  return matched_ratio(fit) > kMinMatchedRatio &&
         change.segment<3>(scanner_index::kRotation).norm() < kMaxRotationChange &&
         change.segment<3>(scanner_index::kTranslation).norm() < kMaxTranslationChange;
}

ImuSeries series_of(std::span<const ImuSample> imu, const Rig& rig) {
  return {{imu.begin(), imu.end()}, rig.imu.value_or(Imu())};
}

/// The rig stays as it is, so its error must pass for noise, or one laser's strips would refuse
/// another's returns.
FilterResult track_strips(const Observations& seen, const ImuSeries& readings, const Rig& rig) {
  Rig noisy = rig;
  for (Scanner& laser : noisy.scanners)
    laser.range_noise = std::hypot(laser.range_noise, kRoughRigNoise);
  FilterResult result = run_plane_filter(seen, readings, noisy, kStripPass);
  for (size_t i = 0; i < rig.scanners.size(); ++i)
    result.rig.scanners[i].range_noise = rig.scanners[i].range_noise;
  return result;
}

/// Wrong extrinsics lose the track, or make the scans outvote the gyro all the time.
bool has_failed(const Odometry& odometry, const Observations& seen, const Rig& rig) {
  const TimeRange span = seen.span(rig);
  const double unguided =
      seconds_at_fault(odometry.faults, FaultySensor::kGyro, FaultCause::kOutvoted) +
      to_seconds(span.end - std::min(odometry.lost_at.value_or(span.end), span.end));
  return seen.has_ranges() && unguided > kMaxUnguidedRatio * span.seconds();
}

/// The adjustment would only take long to say the same.
Attempt failed_attempt(const FilterResult& filtered, const Observations& seen) {
  Attempt result{{filtered.rig, {seen.span(filtered.rig)}}, {}, 0};
  for (size_t i = 0; i < filtered.rig.scanners.size(); ++i) {
    if (filtered.odometry.matches[i].tried > 0) result.misfits.push_back(i);
  }
  return result;
}

Attempt adjusted(const Rig& given, const RigPrior& prior, const FilterResult& filtered,
                 std::span<const ImuSample> imu, const Observations& seen) {
  const Trajectory& path = filtered.odometry.trajectory;
  const TimeRange tracked_stamps{Time::min(), filtered.odometry.lost_at.value_or(Time::max())};
  SegmentLog scans;
  std::ranges::copy(stamped_within(seen.scans, tracked_stamps), std::back_inserter(scans));
  add_surface_points(stamped_within(seen.sweeps, tracked_stamps), filtered.rig, path, scans, {},
                     path.span().seconds() < kStretchThatShowsEnough ? kMinPicked : 0);
  // The frames are free of the cameras' changes already.
  Rig start = filtered.rig;
  for (Camera& camera : start.cameras) camera.changes.clear();
  const Refinement refined = refine(
      {.trajectory = path,
       .scans = scans,
       .imu = imu,
       .rig = start,
       .given_rig = given,
       .frames = seen.frames,
       .prior = prior,
       .faults = filtered.odometry.faults,
       .sweeps =
           [&](TimeRange range) { return seen.within(common_part(range, tracked_stamps)).sweeps; }},
      {.max_rounds = 6});
  Attempt result{{refined.model.rig, {path.span()}, refined.scanners, refined.cameras}, {}};
  // Without large surfaces, the adjustment keeps its first guess.
  if (refined.bend_sigma != RefinementOptions().first_bend_sigma)
    result.calibration.bend_sigma = refined.bend_sigma;
  for (size_t i = 0; i < sensor_count(given); ++i)
    sensor_at(result.calibration.rig, i).changes = sensor_at(given, i).changes;
  for (size_t laser = 0; laser < given.scanners.size(); ++laser) {
    const ScannerFit& fit = refined.scanners[laser];
    result.min_matched_ratio = std::min(result.min_matched_ratio, matched_ratio(fit));
    result.max_matched_ratio = std::max(result.max_matched_ratio, ratio_of(fit.matched, fit.tried));
    // A lidar's points were picked for lying on surfaces, so only the filter's count tells.
    const MatchCount& tracked = filtered.odometry.matches[laser];
    const bool was_lost = given.scanners[laser].is_3d() && tracked.tried > 0 &&
                          ratio_of(tracked.matched, tracked.tried) < kMinTrackedPoints;
    if (was_lost || !fits(given.scanners[laser], refined.model.rig.scanners[laser], fit)) {
      result.misfits.push_back(laser);
    }
  }
  return result;
}

/// A minute of strips does not show the sensors' own scales. The whole walk may.
RigPrior prior_of_extrinsics(const Rig& given) {
  RigPrior prior = prior_for(given);
  for (ScannerVector& sigmas : prior.scanner_sigmas)
    sigmas.tail<scanner_index::kCount - scanner_index::kSweepTime>().setZero();
  prior.imu_scale_sigma = prior.imu_skew_sigma = prior.gravity_sigma = 0;
  return prior;
}

/// What was observable is believed as surely as it was found.
RigPrior prior_from(const Calibration& known) {
  RigPrior prior = prior_for(known.rig);
  allow_clock_drift(prior);
  const auto narrow = [](auto& sigmas, const auto& found) {
    sigmas = (found.array() > 0).select(found, sigmas);
  };
  for (size_t i = 0; i < known.scanners.size(); ++i)
    narrow(prior.scanner_sigmas[i], known.scanners[i].sigmas);
  for (size_t i = 0; i < known.cameras.size(); ++i)
    narrow(prior.camera_sigmas[i], known.cameras[i].sigmas);
  return prior;
}

}  // namespace

bool Attempt::is_convincing() const {
  return misfits.empty() && min_matched_ratio > kConvincingMatchedRatio &&
         min_matched_ratio > kConvincingEvenness * max_matched_ratio;
}

Attempt attempt(const Rig& given, std::span<const ImuSample> imu, const Observations& seen) {
  const ImuSeries readings = series_of(imu, given);
  FilterResult filtered{.rig = given};
  // A later window then tells the drift of each clock.
  for (Scanner& scanner : filtered.rig.scanners)
    move_clock_epoch(scanner, middle_of(seen.span(given)));
  const bool has_strips = are_strips(seen.sweeps, seen.scans, given);
  for (size_t pass = 0; pass < (has_strips ? 1 : kPasses.size()); ++pass) {
    filtered = has_strips ? track_strips(seen, readings, filtered.rig)
                          : run_plane_filter(seen, readings, filtered.rig, kPasses[pass]);
    if (has_failed(filtered.odometry, seen, given)) return failed_attempt(filtered, seen);
  }
  return adjusted(given, has_strips ? prior_of_extrinsics(given) : prior_for(given), filtered, imu,
                  seen);
}

std::optional<Calibration> extended(const Calibration& known, std::span<const ImuSample> imu,
                                    const Observations& seen) {
  const FilterResult filtered =
      run_plane_filter(seen, series_of(imu, known.rig), known.rig, kPasses.back());
  if (has_failed(filtered.odometry, seen, known.rig)) return std::nullopt;
  for (size_t i = 0; i < sensor_count(known.rig); ++i) {
    if (sensor_at(known.rig, i)
            .body_from_sensor.rotation.angularDistance(
                sensor_at(filtered.rig, i).body_from_sensor.rotation) > kChangedExtrinsicRotation)
      return std::nullopt;
  }
  Attempt result = adjusted(known.rig, prior_from(known), filtered, imu, seen);
  if (!result.is_convincing()) return std::nullopt;
  std::vector<TimeRange>& windows = result.calibration.windows;
  windows.insert(windows.begin(), known.windows.begin(), known.windows.end());
  return result.calibration;
}

}  // namespace packmap
