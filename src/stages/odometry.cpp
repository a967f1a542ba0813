#include <fmt/format.h>

#include "adjustment/spline_odometry.h"
#include "altitude/lift_rides.h"
#include "cascade/cascade.h"
#include "core/statistics.h"
#include "core/text.h"
#include "core/walked_distance.h"
#include "filter/plane_filter.h"
#include "formats/feature_files.h"
#include "formats/trajectory_files.h"
#include "lidar/surface_points.h"
#include "planar/planar_odometry.h"
#include "stages/mapping_inputs.h"
#include "stages/method_choice.h"
#include "stages/stage_run.h"
#include "vision/sight.h"

namespace packmap {
namespace {

constexpr size_t kSegmentsToJudgeTrackingBy = 200;
constexpr double kLeastTrackedShare = 0.35;
constexpr double kLeastTrackedPoints = 0.22;

void warn_of_blindness(const Odometry& odometry, const Rig& rig, StageRun& run) {
  if (odometry.assumed_level_floor && rig.odometer_topic) {
    run.note("the wheels are taken to roll on a level floor");
  } else if (odometry.assumed_level_floor) {
    run.warn(
        "no laser ever saw a floor or a ceiling, so the height is held by assuming a level floor");
  }
  for (const auto& [range, direction, movement] : odometry.blind_stretches) {
    const Vector3d place = odometry.trajectory.at(range.begin).translation;
    const std::string axis =
        fmt::format("({:.2f}, {:.2f}, {:.2f})", direction.x(), direction.y(), direction.z());
    run.warn(fmt::format(
        "blind from {}, starting at ({:.1f}, {:.1f}, {:.1f}): {}",
        format_range(range, odometry.trajectory.span().begin), place.x(), place.y(), place.z(),
        movement == Movement::kTurn
            ? "no surface told the turn about " + axis + ", so it is unsure"
            : "no surface faced the direction " + axis + ", so distances along it are unsure"));
  }
}

void warn_of_darkness(const FrameLog& frames, const Rig& rig, const Trajectory& path,
                      StageRun& run) {
  for (size_t camera = 0; camera < rig.cameras.size(); ++camera) {
    for (const TimeRange range : dark_stretches(frames, camera)) {
      const Vector3d place = path.at(range.begin).translation;
      run.warn(
          fmt::format("the images of '{}' are too dark or blank to track from {}, starting at "
                      "({:.1f}, {:.1f}, {:.1f})",
                      rig.cameras[camera].name, format_range(range, path.span().begin), place.x(),
                      place.y(), place.z()));
    }
  }
}

Odometry estimate(Method method, const OdometryOptions& options, const Observations& seen,
                  const std::vector<ImuSample>& imu, const Rig& rig, StageRun& run) {
  const Progress progress = run.progress().part(0.3, 0.9);
  const Duration memory = from_seconds(options.plane_memory_s);
  if (method == Method::kSpline)
    return run_spline_odometry(seen.scans, imu, rig, {options.imu_use, options.surface_noise_m},
                               progress);
  if (method == Method::kCascade) return run_cascade(seen, imu, rig, {memory}, progress);
  FilterResult result = run_plane_filter(seen, ImuSeries(imu, rig.imu.value_or(Imu())), rig,
                                         {options.surface_noise_m, memory}, progress);
  run.counts()["rest_updates"] = result.rest_updates;
  return std::move(result.odometry);
}

/// A lift's floor and ceiling move, and must not pass for those of the building.
void ride_lifts(const LiftRides& lifts, Odometry& odometry, Observations& seen, StageRun& run) {
  LiftRides::Lifted lifted = lifts.lift(odometry.trajectory);
  odometry.trajectory = std::move(lifted.path);
  for (const TimeRange ride : lifted.rides) {
    std::erase_if(seen.scans, [&](const ScanSegments& scan) { return ride.contains(scan.stamp); });
    const double rise = (odometry.trajectory.at(ride.end).translation -
                         odometry.trajectory.at(ride.begin).translation)
                            .z();
    run.note(
        fmt::format("the barometer shows a change of {:+.1f} m that the scanners did not see, as "
                    "in a lift, from {}",
                    rise, format_range(ride, odometry.trajectory.span().begin)));
  }
}

void check_camera_tracking(const Odometry& odometry) {
  MatchCount all;
  for (const MatchCount& count : odometry.camera_matches) all += count;
  if (share_of(all.matched, all.segments) >= kLeastTrackedShare) return;
  throw DataError(
      fmt::format("tracking failed: only {:.0f} % of the cameras' tracks move as the IMU says. "
                  "Check their mounting, intrinsics and time_offset in the rig",
                  100 * share_of(all.matched, all.segments)));
}

/// A path that the scans do not agree with would only give a smeared map.
void check_tracking(const FrontEnd& front_end, const Odometry& odometry, const Rig& rig,
                    StageRun& run) {
  size_t segments = 0;
  for (size_t laser = 0; laser < rig.scanners.size(); ++laser) {
    if (!front_end.tracks_with(rig, laser)) continue;
    const bool is_3d = rig.scanners[laser].is_3d();
    const MatchCount& count = odometry.matches[laser];
    const double share = share_of(count.matched, count.segments);
    const std::string& name = rig.scanners[laser].name;
    run.counts()["matched_share"][name] = share;
    segments += count.segments;
    if (count.segments == 0) run.warn(fmt::format("'{}' saw no straight surface", name));
    if (count.segments < kSegmentsToJudgeTrackingBy ||
        share >= (is_3d ? kLeastTrackedPoints : kLeastTrackedShare))
      continue;
    throw DataError(
        fmt::format("tracking failed: only {:.0f} % of what '{}' saw lies on surfaces that stay "
                    "put. Check its mounting and time_offset in the rig",
                    100 * share, name));
  }
  if (odometry.lost_at) {
    const Vector3d place = odometry.trajectory.at(*odometry.lost_at).translation;
    throw DataError(
        fmt::format("tracking was lost {:.1f} s into the walk, at ({:.1f}, {:.1f}, {:.1f}): from "
                    "there on, nothing that was seen fits the map. Try another --method, or walk "
                    "there again, more slowly",
                    to_seconds(*odometry.lost_at - odometry.trajectory.span().begin), place.x(),
                    place.y(), place.z()));
  }
  if (rig.scanners.empty()) return check_camera_tracking(odometry);
  if (segments == 0) {
    throw DataError(
        "no scanner saw a straight surface. Check that the ranges are in metres, and range_noise");
  }
}

}  // namespace

StageReport run_odometry(const Folder& work, const OdometryOptions& options,
                         const RunControl& control) {
  StageRun run("odometry", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path tracks = run.input(work_file::kTracks);
  const Path storeys = run.input(work_file::kStoreys);
  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  if (const auto report = run.unchanged()) return *report;

  const Log log(log_folder, rig);
  const LiftRides lifts(read_storey_visits(storeys), log.read_imu());
  const std::vector<ImuSample> imu = lifts.as_if_still(log.read_imu());
  const FrontEnd front_end = choose_front_end(options.method, rig, imu, run);
  const Method method = front_end.method;
  Observations seen = observe(log, read_tracks(tracks), rig, common_span(log, imu),
                              method == Method::kCascade ? Edges::kFind : Edges::kSkip,
                              run.progress().part(0, 0.3));
  if (seen.is_empty()) throw DataError("nothing was scanned while the IMU recorded");
  Odometry odometry =
      front_end.is_planar()
          ? run_planar_odometry({log, rig, front_end.level_laser, common_span(log, imu), imu,
                                 log.read_wheels(), seen.scans},
                                run.progress().part(0.3, 0.9))
          : estimate(method, options, seen, imu, rig, run);
  check_tracking(front_end, odometry, rig, run);
  add_surface_points(seen.sweeps, rig, odometry.trajectory, seen.scans,
                     run.progress().part(0.9, 1));

  ride_lifts(lifts, odometry, seen, run);

  write_tum(run.output(work_file::kOdometry), odometry.trajectory);
  const Path details = run.output_folder(work_file::kOdometryDetails);
  write_covariances(details / work_file::kCovariances, odometry.covariances);
  write_blind_stretches(details / work_file::kBlindStretches, odometry.blind_stretches);
  write_front_end(details, front_end);
  write_segments(details / work_file::kSegments, seen.scans);
  const double metres = WalkedDistance(odometry.trajectory).total();
  run.counts()["poses"] = odometry.trajectory.poses().size();
  run.counts()["walked_m"] = metres;
  run.note(fmt::format("{:.1f} m walked", metres));
  warn_of_blindness(odometry, rig, run);
  warn_of_darkness(seen.frames, rig, odometry.trajectory, run);
  return run.commit();
}

}  // namespace packmap
