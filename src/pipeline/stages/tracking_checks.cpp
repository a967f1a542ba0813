#include "pipeline/stages/tracking_checks.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "common/base/text.h"
#include "features/visual/sight.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr size_t kMatchesToJudgeTrackingBy = 200;
constexpr double kMinTrackedRatio = 0.35;
constexpr double kMinTrackedPoints = 0.22;
// Sensors come up one after the other.
constexpr Duration kUnmissedStart = std::chrono::seconds(2);

std::string format_vector(const Vector3d& vector, int decimals) {
  return fmt::format("({}, {}, {})", format_fixed(vector.x(), decimals),
                     format_fixed(vector.y(), decimals), format_fixed(vector.z(), decimals));
}

std::string format_location(const Trajectory& path, Time time) {
  return format_vector(path.at(time).translation, 1);
}

void check_camera_tracking(const Odometry& odometry) {
  MatchCount all;
  for (const MatchCount& count : odometry.camera_matches) all += count;
  if (ratio_of(all.matched, all.tried) >= kMinTrackedRatio) return;
  throw DataError(
      fmt::format("tracking failed: only {:.0f} % of the cameras' tracks move as the IMU says. "
                  "Check their mounting, intrinsics and time_offset in the rig",
                  100 * ratio_of(all.matched, all.tried)));
}

}  // namespace

void check_tracking(const FrontEnd& front_end, const Odometry& odometry, const Rig& rig,
                    StageRun& run) {
  size_t segments = 0;
  for (size_t laser = 0; laser < rig.scanners.size(); ++laser) {
    if (!front_end.tracks_with(rig, laser)) continue;
    const bool is_3d = rig.scanners[laser].is_3d();
    const MatchCount& count = odometry.matches[laser];
    const double ratio = ratio_of(count.matched, count.tried);
    const std::string& name = rig.scanners[laser].name;
    run.counts()["matched_share"][name] = ratio;
    segments += count.tried;
    if (count.tried == 0) run.warn(fmt::format("'{}' saw no straight surface", name));
    if (count.tried < kMatchesToJudgeTrackingBy ||
        ratio >= (is_3d ? kMinTrackedPoints : kMinTrackedRatio))
      continue;
    throw DataError(
        fmt::format("tracking failed: only {:.0f} % of what '{}' saw lies on surfaces that stay "
                    "put. Check its mounting and time_offset in the rig",
                    100 * ratio, name));
  }
  if (rig.scanners.empty()) return check_camera_tracking(odometry);
  if (segments == 0) {
    throw DataError(
        "no scanner saw a straight surface. Check that the ranges are in metres, and range_noise");
  }
}

void refuse_walk(const FrontEnd& front_end, const std::optional<Odometry>& failure, const Rig& rig,
                 StageRun& run) {
  if (!failure) throw DataError("the sensors that this method follows never recorded anything");
  check_tracking(front_end, *failure, rig, run);
  throw DataError(
      "tracking was lost within seconds, wherever it was started: nothing that was seen fits the "
      "map. Check the rig, try another --method, or walk more slowly");
}

void warn_of_losses(std::span<const Odometry> pieces, TimeRange stretch, Time origin,
                    StageRun& run) {
  const auto warn = [&](TimeRange gap) {
    run.warn(fmt::format("tracking was lost, so nothing is mapped from {}. Walk there again, more "
                         "slowly, with no sensor covered",
                         format_range(gap, origin)),
             Concern::kAdvisedDoubt, gap);
  };
  if (pieces.empty()) return warn(stretch);
  if (const Time first = pieces[0].trajectory.span().begin; first - stretch.begin > kUnmissedStart)
    warn({stretch.begin, first});
  for (size_t i = 0; i < pieces.size(); ++i) {
    if (pieces[i].lost_at)
      warn({pieces[i].trajectory.span().end,
            i + 1 < pieces.size() ? pieces[i + 1].trajectory.span().begin : stretch.end});
  }
}

void warn_of_degeneracy(const Odometry& odometry, const Rig& rig, StageRun& run) {
  if (odometry.assumed_level_floor && rig.odometer_topic) {
    run.note("the wheels are taken to roll on a level floor");
  } else if (odometry.assumed_level_floor) {
    run.warn(
        "no laser ever saw a floor or a ceiling, so the height is held by assuming a level floor");
  }
  for (const auto& [range, direction, motion] : odometry.unconstrained_stretches) {
    const std::string axis = format_vector(direction, 2);
    run.warn(fmt::format("blind from {}, starting at {}: {}",
                         format_range(range, odometry.trajectory.span().begin),
                         format_location(odometry.trajectory, range.begin),
                         motion == MotionKind::kRotation
                             ? "no surface told the turn about " + axis + ", so it is unsure"
                             : "no surface faced the direction " + axis +
                                   ", so distances along it are unsure"),
             Concern::kJudgedApart);
  }
}

void warn_of_darkness(const FrameLog& frames, const Rig& rig, const Trajectory& path,
                      StageRun& run) {
  for (size_t camera = 0; camera < rig.cameras.size(); ++camera) {
    for (const TimeRange range : dark_stretches(frames, camera)) {
      run.warn(
          fmt::format("the images of '{}' are too dark or blank to track from {}, starting at {}",
                      rig.cameras[camera].name, format_range(range, path.span().begin),
                      format_location(path, range.begin)),
          Concern::kDoubt, range);
    }
  }
}

}  // namespace packmap
