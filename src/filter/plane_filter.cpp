#include "filter/plane_filter.h"

#include "filter/plane_upkeep.h"
#include "filter/position_smoother.h"
#include "filter/zero_velocity.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr Duration kLeastScanStep = milliseconds(40);
constexpr Duration kUpkeepStep = milliseconds(250);
constexpr Duration kFirstPlanesTime = milliseconds(300);
constexpr Duration kTrialTime = milliseconds(3000);
constexpr double kLevelFloorSigma = 0.015;
constexpr double kBowLever = 25;
constexpr double kGyroBiasSigma = 0.02;
constexpr double kAccelBiasSigma = 0.1;

struct Start {
  InertialState state;
  double tilt_sigma = 0;
  double speed_sigma = 0;

  [[nodiscard]] BodyMatrix covariance() const {
    // The heading and the position define the world, so they have no error.
    Eigen::Vector<double, body_index::kCount> sigmas;
    sigmas << tilt_sigma, tilt_sigma, 0, Vector3d::Zero(), Vector3d::Constant(speed_sigma),
        Vector3d::Constant(kGyroBiasSigma), Vector3d::Constant(kAccelBiasSigma);
    return sigmas.array().square().matrix().asDiagonal();
  }
};

class PlaneFilter {
 public:
  PlaneFilter(const Start& start, const ImuSeries& readings, const Rig& rig,
              const FilterOptions& options)
      : readings_(readings),
        imu_(rig.imu.value_or(Imu())),
        options_(options),
        state_(start.state, start.covariance(), rig.lasers, options.rig_sigmas.vector()),
        laser_update_(options.surface_noise),
        thinner_(rig.lasers.size(), kLeastScanStep),
        next_upkeep_(start.state.time) {
    laser_update_.hurry_until(start.state.time + kFirstPlanesTime);
    result_.rig = rig;
    result_.odometry.matches.resize(rig.lasers.size());
    result_.odometry.assumed_level_floor = true;
    smoother_.record(state_);
  }

  void add(const ScanSegments& scan) {
    advance(middle_time(scan, state_.lasers()[scan.laser]));
    if (thinner_.keeps(scan)) {
      const MatchCount count =
          laser_update_.apply(scan, readings_.at(state_.body().time).gyro, state_, blindness_);
      result_.odometry.matches[scan.laser].segments += count.segments;
      result_.odometry.matches[scan.laser].matched += count.matched;
    }
    smoother_.record(state_);
  }

  FilterResult finish(Time end) {
    advance(end);
    result_.odometry.trajectory = smoother_.finish(state_);
    result_.odometry.blind_stretches = blindness_.stretches();
    result_.odometry.lost_at = blindness_.lost_at();
    result_.rig.lasers = state_.lasers();
    result_.last_state = state_.body();
    return result_;
  }

 private:
  void advance(Time time) {
    while (next_upkeep_ < time) {
      state_.propagate(readings_, imu_, next_upkeep_);
      // Through a silence of all lasers, the IMU alone gives the poses.
      if (next_upkeep_ - smoother_.last_recorded() >= kUpkeepStep) smoother_.record(state_);
      keep_up();
      next_upkeep_ += kUpkeepStep;
    }
    state_.propagate(readings_, imu_, time);
  }

  void keep_up() {
    const Time now = state_.body().time;
    merge_planes(state_, options_.surface_noise);
    forget_planes(state_, options_.plane_memory);
    if (update_if_at_rest(state_, readings_.within({now - kUpkeepStep, now}), imu_)) {
      ++result_.rest_updates;
      for (int axis = 0; axis < 3; ++axis) blindness_.saw(Vector3d::Unit(axis));
    }
    hold_height_until_a_floor_is_seen();
    blindness_.advance(now);
    smoother_.keep_up(state_);
    std::vector<TimedCovariance>& covariances = result_.odometry.covariances;
    if (covariances.empty() || covariances.back().time < now) {
      covariances.push_back({now, state_.covariance<6>(body_index::kRotation)});
      // The bow of the surfaces in view turns the pose, and no number of scans averages that out.
      covariances.back().covariance.diagonal().head<3>().array() +=
          square(options_.surface_noise / kBowLever);
    }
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

  const ImuSeries& readings_;
  Imu imu_;
  FilterOptions options_;
  FilterState state_;
  LaserUpdate laser_update_;
  ScanThinner thinner_;
  BlindnessWatch blindness_;
  PositionSmoother smoother_;
  Time next_upkeep_;
  FilterResult result_;
};

FilterResult filter_from(const Start& start, std::span<const ScanSegments> scans,
                         const ImuSeries& readings, const Rig& rig, const FilterOptions& options,
                         const Progress& progress) {
  PlaneFilter filter(start, readings, rig, options);
  for (size_t i = 0; i < scans.size(); ++i) {
    filter.add(scans[i]);
    progress.report(i, scans.size());
  }
  return filter.finish(scans.back().stamp +
                       from_seconds(beam_delay(rig.lasers[scans.back().laser], 1)));
}

}  // namespace

FilterResult run_plane_filter(std::span<const ScanSegments> scans, const ImuSeries& readings,
                              const Rig& rig, const FilterOptions& options,
                              const Progress& progress) {
  const Time first = scans.front().stamp;
  const Time begin = first + from_seconds(rig.lasers[scans.front().laser].time_offset);
  // A trial finds the speed and the tilt, and the IMU carries them back to the first scan.
  const FilterResult trial =
      filter_from({levelled_at_rest(readings, begin), radians(4), 0.7},
                  scans_within(scans, {first, first + kTrialTime}), readings, rig, options, {});
  const Start start{at_origin(integrated(trial.last_state, readings, begin)), radians(1), 0.1};
  return filter_from(start, scans, readings, rig, options, progress);
}

}  // namespace packmap
