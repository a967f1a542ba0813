#include <fmt/format.h>

#include "adjustment/spline_odometry.h"
#include "altitude/lift_rides.h"
#include "cascade/cascade.h"
#include "core/text.h"
#include "core/walked_distance.h"
#include "filter/plane_filter.h"
#include "formats/feature_files.h"
#include "formats/trajectory_files.h"
#include "graph/piece_layout.h"
#include "lidar/surface_points.h"
#include "planar/planar_odometry.h"
#include "stages/mapping_inputs.h"
#include "stages/method_choice.h"
#include "stages/option_table.h"
#include "stages/tracking_checks.h"
#include "work/stage_run.h"

namespace packmap {
namespace {

// The scanners saw a cabin at rest, so their covariance knows nothing of a ride.
constexpr double kRiseErrorShare = 0.02;

/// What the front end takes from the work folder.
struct Recorded {
  const Log& log;
  const Rig& rig;
  const std::vector<ImuSample>& imu;
  const FrameLog& frames;
};

Odometry estimate(const FrontEnd& front_end, const OdometryOptions& options,
                  const Recorded& recorded, TimeRange piece, const Observations& seen,
                  const Progress& progress) {
  const Rig& rig = recorded.rig;
  // What lies beyond a break must not be blended in.
  const std::span<const ImuSample> near = samples_within(
      recorded.imu, {piece.begin - kShortestBreak / 2, piece.end + kShortestBreak / 2});
  const std::vector<ImuSample> imu(near.begin(), near.end());

  if (front_end.is_planar())
    return run_planar_odometry({recorded.log, rig, front_end.level_laser, piece, imu,
                                recorded.log.read_wheels(), seen.scans},
                               progress);
  if (front_end.method == Method::kSpline)
    return run_spline_odometry(seen.scans, imu, rig, {options.imu_use}, progress);
  if (front_end.method == Method::kCascade) return run_cascade(seen, imu, rig, progress);
  return run_plane_filter(seen, ImuSeries(imu, rig.imu.value_or(Imu())), rig, {}, progress)
      .odometry;
}

bool has_data_for(const FrontEnd& front_end, const Rig& rig, const Observations& seen) {
  const auto is_tracked = [&](const auto& scan) {
    return front_end.tracks_with(rig, scan.scanner);
  };
  return std::ranges::any_of(seen.scans, is_tracked) ||
         std::ranges::any_of(seen.sweeps, is_tracked) ||
         (front_end.method == Method::kEkf && !seen.frames.empty());
}

/// Adds a piece's path to the walk's, and what `refine` needs of its scans. False if the front
/// end has nothing to go by in it.
bool track_piece(const FrontEnd& front_end, const OdometryOptions& options,
                 const Recorded& recorded, TimeRange piece, Odometry& walk, SegmentLog& scans,
                 const Progress& progress) {
  const Extras extras{front_end.method == Method::kCascade ? Edges::kFind : Edges::kSkip,
                      front_end.method != Method::kEkf};
  Observations seen =
      observe(recorded.log, recorded.frames, recorded.rig, piece, extras, progress.part(0, 0.3));
  if (!has_data_for(front_end, recorded.rig, seen)) return false;
  Odometry odometry = estimate(front_end, options, recorded, piece, seen, progress.part(0.3, 0.9));
  if (!odometry.lost_at)
    add_surface_points(seen.sweeps, recorded.rig, odometry.trajectory, seen.scans,
                       progress.part(0.9, 1));
  std::ranges::move(seen.scans, std::back_inserter(scans));
  append_piece(walk, std::move(odometry));
  return true;
}

/// A lift's floor and ceiling move, and must not pass for those of the building.
void ride_lifts(const LiftRides& lifts, Odometry& odometry, SegmentLog& scans, StageRun& run) {
  LiftRides::Lifted lifted = lifts.lift(odometry);
  odometry.trajectory = std::move(lifted.path);
  for (const TimeRange ride : lifted.rides) {
    std::erase_if(scans, [&](const ScanSegments& scan) { return ride.contains(scan.stamp); });
    const double rise = (odometry.trajectory.at(ride.end).translation -
                         odometry.trajectory.at(ride.begin).translation)
                            .z();
    for (TimedCovariance& entry : odometry.covariances)
      entry.covariance(5, 5) +=
          square(kRiseErrorShare * rise) *
          std::clamp(to_seconds(entry.time - ride.begin) / ride.seconds(), 0.0, 1.0);
    run.note(
        fmt::format("the barometer shows a change of {:+.1f} m that the scanners did not see, as "
                    "in a lift, from {}",
                    rise, format_range(ride, odometry.trajectory.span().begin)));
  }
}

}  // namespace

StageReport run_odometry(const Path& work, const OdometryOptions& options,
                         const RunControl& control) {
  StageRun run("odometry", work, values_of(options), control);
  const Path log_folder = run.input(work_file::kLog);
  const Path tracks = run.input(work_file::kTracks);
  const Path storeys = run.input(work_file::kStoreys);
  const Path piece_list = run.input(work_file::kPieces);
  const Rig rig = read_mapping_rig(run.input(work_file::kCalibratedRig));
  if (const auto report = run.unchanged()) return *report;

  const Log log(log_folder, rig);
  const LiftRides lifts(read_storey_visits(storeys), log.read_imu());
  const std::vector<ImuSample> imu = lifts.as_if_still(log.read_imu());
  const FrontEnd front_end = choose_front_end(options.method, rig, imu, run);
  const FrameLog frames = read_tracks(tracks);
  Odometry odometry;
  SegmentLog scans;
  for (const TimeRange piece : read_pieces(piece_list, log, imu)) {
    if (!track_piece(front_end, options, {log, rig, imu, frames}, piece, odometry, scans,
                     progress_of(piece, log.scan_span(), run.progress())))
      run.warn("the sensors that this method follows are silent, so nothing is mapped from " +
               format_range(piece, log.scan_span().begin));
  }
  if (odometry.trajectory.poses().empty())
    throw DataError("nothing was scanned while the IMU recorded");
  check_tracking(front_end, odometry, rig, run);
  ride_lifts(lifts, odometry, scans, run);

  write_tum(run.output(work_file::kOdometry), odometry.trajectory);
  const Path details = run.output_folder(work_file::kOdometryDetails);
  write_covariances(details / work_file::kCovariances, odometry.covariances);
  write_blind_stretches(details / work_file::kBlindStretches, odometry.blind_stretches);
  write_time_ranges(details / work_file::kBreaks, odometry.breaks);
  write_front_end(details, front_end);
  write_segments(details / work_file::kSegments, scans);
  const double metres = WalkedDistance(odometry.trajectory).total();
  run.counts()["poses"] = odometry.trajectory.poses().size();
  run.counts()["walked_m"] = metres;
  run.note(fmt::format("{:.1f} m walked", metres));
  warn_of_blindness(odometry, rig, run);
  warn_of_darkness(frames, rig, odometry.trajectory, run);
  return run.commit();
}

}  // namespace packmap
