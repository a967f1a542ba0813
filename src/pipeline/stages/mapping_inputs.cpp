#include "pipeline/stages/mapping_inputs.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/rig/rig_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/method_choice.h"
#include "sensors/camera_model.h"
#include "sensors/inertial.h"

namespace packmap {

Rig read_mapping_rig(const Path& path) {
  Rig rig = read_rig(path);
  if (rig.scanners.empty() && !(rig.imu && std::ranges::any_of(rig.cameras, has_lens))) {
    throw DataError(path.string() +
                    ": the rig has nothing to map with: that takes a laser, a lidar, a depth "
                    "camera, or a camera with intrinsics and an IMU");
  }
  return rig;
}

FrameLog read_tracks_of(const Rig& rig, const Path& tracks) {
  FrameLog frames = read_tracks(tracks);
  if (std::ranges::all_of(frames,
                          [&](const Frame& frame) { return frame.camera < rig.cameras.size(); }))
    return frames;
  throw InputError(tracks.string() +
                   ": it is of a camera that the rig no longer has; to leave one out, import again "
                   "with --without");
}

Odometry read_odometry(const Path& trajectory, const Path& details) {
  return {.trajectory = read_tum(trajectory),
          .covariances = read_covariances(details / work_file::kCovariances),
          .breaks = read_time_ranges(details / work_file::kBreaks),
          .knows_gravity = read_knows_gravity(details)};
}

TimeRange common_span(const Log& log, std::span<const ImuSample> imu) {
  const TimeRange scans = log.scan_span();
  if (imu.empty()) return scans;
  const TimeRange common{std::max(scans.begin, imu.front().time),
                         std::min(scans.end, imu.back().time)};
  if (common.begin >= common.end) {
    throw DataError(
        fmt::format("the scanners recorded from {} to {} and the IMU from {} to {}, so never "
                    "together; check their clocks",
                    format_seconds(scans.begin), format_seconds(scans.end),
                    format_seconds(imu.front().time), format_seconds(imu.back().time)));
  }
  return common;
}

Progress progress_of(TimeRange piece, TimeRange whole, const Progress& progress) {
  const auto ratio = [&](Time time) {
    return to_seconds(time - whole.begin) / std::max(whole.seconds(), 1e-9);
  };
  return progress.part(ratio(piece.begin), ratio(piece.end));
}

TimeRange longest_piece_with_imu(const Path& list, const Log& log, std::span<const ImuSample> imu) {
  const TimeRange common = common_span(log, imu);
  std::vector<TimeRange> pieces;
  for (const TimeRange piece : read_time_ranges(list)) {
    for (const TimeRange working : working_times(imu)) {
      const TimeRange within = common_part(common_part(piece, common), working);
      if (within.begin <= within.end && samples_within(imu, within).size() > 1)
        pieces.push_back(within);
    }
  }
  if (pieces.empty()) return {common.begin, common.begin};
  return std::ranges::max(pieces, {}, &TimeRange::seconds);
}

}  // namespace packmap
