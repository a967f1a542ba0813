#include "filter/plane_filter.h"

#include "filter/camera_update.h"
#include "filter/inertial_path.h"
#include "filter/laser_update.h"
#include "filter/lidar_update.h"
#include "filter/plane_upkeep.h"
#include "filter/zero_velocity.h"

namespace packmap {
namespace {

constexpr Duration kFirstPlanesTime = std::chrono::milliseconds(300);
constexpr double kLevelFloorSigma = 0.015;
constexpr double kBowLever = 25;

// An IMU alone strays by decimetres in this time.
constexpr double kLongestDarkness = 5;

std::optional<Time> lost_in_the_dark(const std::vector<BlindStretch>& stretches) {
  for (const BlindStretch& stretch : stretches) {
    if (stretch.range.seconds() > kLongestDarkness) return stretch.range.begin;
  }
  return std::nullopt;
}

class PlaneFilter {
 public:
  PlaneFilter(const Start& start, const Observations& seen, const ImuSeries& readings,
              const Rig& rig, const FilterOptions& options)
      : seen_(seen),
        readings_(readings),
        options_(options),
        path_(start, readings, rig, options.rig_sigmas),
        state_(path_.state()),
        laser_update_(options.surface_noise),
        lidar_update_(finest_voxel(seen.sweeps, rig), range_noise_of(rig), options.plane_memory),
        camera_update_(seen.frames.empty() ? std::vector<Camera>() : rig.cameras,
                       options.camera_sigmas, state_),
        thinner_(rig.scanners.size(), kLeastScanStep),
        follower_(rig),
        result_{.rig = rig} {
    if (!options.smooths_path) path_.stop_smoothing();
    laser_update_.hurry_until(start.state.time + kFirstPlanesTime);
    result_.odometry.matches.resize(rig.scanners.size());
    result_.odometry.assumed_level_floor = !has_3d_scanner(rig) && seen.frames.empty();
  }

  FilterResult run(const Progress& progress) {
    seen_.visit_in_order(result_.rig, progress, [this](const auto& observation) {
      this->add(observation);
      path_.record();
    });
    Odometry& odometry = result_.odometry;
    advance(seen_.span(result_.rig).end);
    path_.finish(state_.body().time, odometry);
    // The bow of the surfaces in view turns the pose, and no number of scans averages that out.
    for (TimedCovariance& entry : odometry.covariances)
      entry.covariance.diagonal().head<3>().array() += square(options_.surface_noise / kBowLever);
    odometry.blind_stretches = blindness_.stretches();
    odometry.lost_at =
        seen_.has_ranges() ? blindness_.lost_at() : lost_in_the_dark(odometry.blind_stretches);
    odometry.camera_matches = camera_update_.matches();
    for (size_t i = 0; i < state_.cameras().size(); ++i)
      result_.rig.cameras[i] = state_.cameras()[i].camera;
    result_.rig.scanners = state_.scanners();
    result_.last_state = state_.body();
    result_.histories = follower_.histories();
    return result_;
  }

 private:
  void add(const ScanSegments& scan) {
    advance(middle_time(scan, state_.scanners()[scan.scanner]));
    if (!thinner_.keeps(scan)) return;
    result_.odometry.matches[scan.scanner] +=
        laser_update_.apply(scan, readings_.at(state_.body().time).gyro, state_, blindness_);
  }

  void add(const Sweep& sweep) {
    advance(middle_time(sweep, state_.scanners()[sweep.scanner]));
    result_.odometry.matches[sweep.scanner] +=
        lidar_update_.apply(sweep, readings_, state_, blindness_);
  }

  void add(const Frame& frame) {
    if (!camera_update_.wants(frame)) return;
    advance(middle_time(frame, state_.cameras()[frame.camera].camera));
    camera_update_.apply(frame, readings_.at(state_.body().time).gyro, state_, blindness_);
  }

  void advance(Time time) {
    path_.advance(time, [this] { keep_up(); });
  }

  void keep_up() {
    const Time now = state_.body().time;
    merge_planes(state_, options_.surface_noise);
    forget_planes(state_, options_.plane_memory);
    if (update_if_at_rest(state_, readings_.within({now - InertialPath::kUpkeepStep, now}),
                          result_.rig.imu.value_or(Imu()))) {
      ++result_.rest_updates;
      blindness_.saw(Matrix3d::Identity(), Matrix3d::Identity());
    }
    hold_height_until_a_floor_is_seen();
    blindness_.advance(now);
    if (!options_.wander_factors.empty())
      follower_.keep_up(to_seconds(InertialPath::kUpkeepStep), options_.wander_factors,
                        result_.odometry.matches, state_);
  }

  void hold_height_until_a_floor_is_seen() {
    const auto tells_height = [](const TrackedPlane& tracked) {
      return tracked.plane.kind == PlaneKind::kHorizontal && tracked.sightings >= 5;
    };
    bool& assumed = result_.odometry.assumed_level_floor;
    assumed = assumed && std::ranges::none_of(state_.planes(), tells_height);
    if (!assumed) return;
    FilterRow row{-state_.body().world_from_body.translation.z(), square(kLevelFloorSigma)};
    state_.update(std::span(&row.add(body_index::kPosition, Vector3d::UnitZ()), 1));
    blindness_.assume_height();
  }

  const Observations& seen_;
  const ImuSeries& readings_;
  FilterOptions options_;
  InertialPath path_;
  FilterState& state_;
  LaserUpdate laser_update_;
  LidarUpdate lidar_update_;
  CameraUpdate camera_update_;
  ScanThinner thinner_;
  BlindnessWatch blindness_;
  RigFollower follower_;
  FilterResult result_;
};

}  // namespace

FilterResult run_plane_filter(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                              const FilterOptions& options, const Progress& progress) {
  const auto trial = [&](const Start& start, const Observations& first) {
    return PlaneFilter(start, first, readings, rig, options).run({}).last_state;
  };
  return PlaneFilter(find_start(seen, readings, rig, trial), seen, readings, rig, options)
      .run(progress);
}

}  // namespace packmap
