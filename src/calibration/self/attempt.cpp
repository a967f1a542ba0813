#include "calibration/self/attempt.h"

#include "common/base/statistics.h"
#include "features/surfels/surface_points.h"
#include "odometry/ekf/plane_filter.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

// Each pass of the filter starts from the last one's rig, and so is linearised nearer the truth.
constexpr std::array<FilterOptions, 2> kPasses = {
    {{.rig_sigmas = {radians(4), 0.15, 0.015, 0.003},
      .camera_sigmas = {radians(4), 0.1, 0.015, 0.01, 0.3}},
     {.rig_sigmas = {radians(0.7), 0.03, 0.003, 0.002},
      .camera_sigmas = {radians(0.7), 0.02, 0.003, 0.003, 0.3}}}};
constexpr double kLeastTrackedPoints = 0.25;
constexpr double kStretchThatShowsEnough = 18;
constexpr double kLeastMatchedShare = 0.5;
// From a poor rig, a laser can settle on a wrong mounting that fits most of its lines.
constexpr double kConvincingMatchedShare = 0.9;
constexpr double kConvincingEvenness = 0.965;
constexpr size_t kSegmentsToJudgeBy = 200;
constexpr double kFarthestTurn = radians(20);
constexpr double kFarthestShift = 0.7;
constexpr double kMostUnguidedRatio = 0.5;

constexpr double kTurnOfAMovedSensor = radians(0.5);

double matched_share(const ScannerFit& fit) {
  return fit.segments < kSegmentsToJudgeBy ? 1 : share_of(fit.matched, fit.segments);
}

bool fits(const Scanner& given, const Scanner& found, const ScannerFit& fit) {
  const ScannerVector change = step_between(given, found);
  return matched_share(fit) > kLeastMatchedShare &&
         change.segment<3>(scanner_index::kRotation).norm() < kFarthestTurn &&
         change.segment<3>(scanner_index::kTranslation).norm() < kFarthestShift;
}

ImuSeries series_of(std::span<const ImuSample> imu, const Rig& rig) {
  return {{imu.begin(), imu.end()}, rig.imu.value_or(Imu())};
}

/// A wrong mounting loses the track, or makes the scans outvote the gyro all the time.
bool has_failed(const Odometry& odometry, const Observations& seen, const Rig& rig) {
  const TimeRange span = seen.span(rig);
  const double unguided =
      seconds_at_fault(odometry.faults, FaultySensor::kGyro, FaultCause::kOutvoted) +
      to_seconds(span.end - std::min(odometry.lost_at.value_or(span.end), span.end));
  return seen.has_ranges() && unguided > kMostUnguidedRatio * span.seconds();
}

/// The adjustment would only take long to say the same.
Attempt failed_attempt(const FilterResult& filtered, const Observations& seen) {
  Attempt result{{filtered.rig, {seen.span(filtered.rig)}}, {}, 0};
  for (size_t i = 0; i < filtered.rig.scanners.size(); ++i) {
    if (filtered.odometry.matches[i].segments > 0) result.misfits.push_back(i);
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
                     path.span().seconds() < kStretchThatShowsEnough ? kLeastPicked : 0);
  // The frames are free of the cameras' changes already.
  Rig start = filtered.rig;
  for (Camera& camera : start.cameras) camera.changes.clear();
  const Refinement refined =
      refine({path, scans, imu, start, given, seen.frames, {}, prior, {}, filtered.odometry.faults},
             {.max_rounds = 6});
  Attempt result{{refined.model.rig, {path.span()}, refined.scanners, refined.cameras}, {}};
  for (size_t i = 0; i < sensor_count(given); ++i)
    sensor_at(result.calibration.rig, i).changes = sensor_at(given, i).changes;
  for (size_t laser = 0; laser < given.scanners.size(); ++laser) {
    const ScannerFit& fit = refined.scanners[laser];
    result.least_matched_share = std::min(result.least_matched_share, matched_share(fit));
    result.most_matched_share =
        std::max(result.most_matched_share, share_of(fit.matched, fit.segments));
    // A lidar's points were picked for lying on surfaces, so only the filter's count tells.
    const MatchCount& tracked = filtered.odometry.matches[laser];
    const bool was_lost = given.scanners[laser].is_3d() && tracked.segments > 0 &&
                          share_of(tracked.matched, tracked.segments) < kLeastTrackedPoints;
    if (was_lost || !fits(given.scanners[laser], refined.model.rig.scanners[laser], fit)) {
      result.misfits.push_back(laser);
    }
  }
  return result;
}

/// What was observable is believed as surely as it was found.
RigPrior prior_from(const Calibration& known) {
  RigPrior prior = prior_for(known.rig);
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
  return misfits.empty() && least_matched_share > kConvincingMatchedShare &&
         least_matched_share > kConvincingEvenness * most_matched_share;
}

Attempt attempt(const Rig& given, std::span<const ImuSample> imu, const Observations& seen) {
  const ImuSeries readings = series_of(imu, given);
  FilterResult filtered{.rig = given};
  for (const FilterOptions& pass : kPasses) {
    filtered = run_plane_filter(seen, readings, filtered.rig, pass);
    if (has_failed(filtered.odometry, seen, given)) return failed_attempt(filtered, seen);
  }
  return adjusted(given, prior_for(given), filtered, imu, seen);
}

std::optional<Calibration> extended(const Calibration& known, std::span<const ImuSample> imu,
                                    const Observations& seen) {
  const FilterResult filtered =
      run_plane_filter(seen, series_of(imu, known.rig), known.rig, kPasses.back());
  if (has_failed(filtered.odometry, seen, known.rig)) return std::nullopt;
  for (size_t i = 0; i < sensor_count(known.rig); ++i) {
    if (sensor_at(known.rig, i)
            .body_from_sensor.rotation.angularDistance(
                sensor_at(filtered.rig, i).body_from_sensor.rotation) > kTurnOfAMovedSensor)
      return std::nullopt;
  }
  Attempt result = adjusted(known.rig, prior_from(known), filtered, imu, seen);
  if (!result.is_convincing()) return std::nullopt;
  std::vector<TimeRange>& segments = result.calibration.segments;
  segments.insert(segments.begin(), known.segments.begin(), known.segments.end());
  return result.calibration;
}

}  // namespace packmap
