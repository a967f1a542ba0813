#include "odometry/ekf/plane_filter.h"

#include "odometry/ekf/camera_update.h"
#include "odometry/ekf/inertial_path.h"
#include "odometry/recovery/supervisor.h"

namespace packmap {
namespace {

std::optional<Time> lost_in_the_dark(const std::vector<UnconstrainedStretch>& stretches,
                                     const FilterOptions& options) {
  for (const UnconstrainedStretch& stretch : stretches) {
    if (stretch.range.seconds() > options.max_darkness) return stretch.range.begin;
  }
  return std::nullopt;
}

class PlaneFilter : public Tracker {
 public:
  PlaneFilter(const Start& start, const Observations& seen, const ImuSeries& readings,
              const Rig& rig, const FilterOptions& options)
      : seen_(seen),
        cursor_(seen, rig),
        options_(options),
        laser_period_(scan_period(seen.scans)),
        path_(start, readings, rig, options.rig_sigmas, options.imu_gaps),
        laser_update_(options.surface_noise, start.state.time, laser_period_, options.lasers),
        lidar_update_(seen.sweeps, rig, options.plane_memory, state(), options.map_drift),
        camera_update_(seen.frames.empty() ? std::vector<Camera>() : rig.cameras,
                       options.camera_sigmas, state()),
        downsampler_(rig.scanners.size(), kMinScanStep),
        degeneracy_(laser_period_),
        follower_(rig, options.extrinsic_walk),
        result_{.rig = rig} {
    if (!options.smooths_path) path_.stop_smoothing();
    result_.odometry.matches.resize(rig.scanners.size());
    result_.odometry.assumed_level_floor =
        !has_3d_scanner(rig) && seen.sweeps.empty() && seen.frames.empty();
  }

  [[nodiscard]] std::unique_ptr<Tracker> clone() const override {
    return std::make_unique<PlaneFilter>(*this);
  }

  Health advance(Time until) override {
    health_ = {std::vector<ScanFit>(result_.rig.scanners.size())};
    cursor_.visit_until(until, [this](const auto& observation) {
      this->add(observation);
      path_.record();
    });
    health_.imu = state().take_innovation();
    return health_;
  }

  void overrule(const SensorFault& fault) override {
    path_.overrule(fault);
    overruled_.push_back(fault);
  }

  [[nodiscard]] bool is_lost() const override { return lost_at().has_value(); }

  FilterResult conclude() {
    Odometry& odometry = result_.odometry;
    if (cursor_.is_done()) move_to(seen_.span(result_.rig).end);
    path_.finish(state().body().time, odometry);
    // The non-planarity of the surfaces in view biases the rotation, and does not average out.
    for (TimedCovariance& entry : odometry.covariances)
      entry.covariance.diagonal().head<3>().array() +=
          square(options_.surface_noise / options_.non_planarity_lever);
    odometry.unconstrained_stretches = degeneracy_.stretches();
    odometry.lost_at = lost_at();
    odometry.camera_matches = camera_update_.matches();
    for (size_t i = 0; i < state().cameras().size(); ++i)
      result_.rig.cameras[i] = state().cameras()[i].camera;
    result_.rig.scanners = state().scanners();
    result_.last_state = state().body();
    result_.histories = follower_.histories();
    return result_;
  }

 private:
  FilterState& state() { return path_.state(); }
  Vector3d gyro() { return path_.readings().at(state().body().time).gyro; }

  [[nodiscard]] std::optional<Time> lost_at() const {
    if (path_.lost_at()) return path_.lost_at();
    return seen_.has_ranges() ? degeneracy_.lost_at()
                              : lost_in_the_dark(degeneracy_.stretches(), options_);
  }

  void note(size_t scanner, const ScanFit& fit) {
    result_.odometry.matches[scanner] += fit.count;
    health_.scanners[scanner] += fit;
  }

  void add(const ScanSegments& scan) {
    move_to(middle_time(scan, state().scanners()[scan.scanner]));
    if (is_overruled(overruled_, scan.scanner, scan.stamp) || !downsampler_.keeps(scan)) return;
    note(scan.scanner, laser_update_.apply(scan, gyro(), state(), degeneracy_));
  }

  void add(const Sweep& sweep) {
    move_to(middle_time(sweep, state().scanners()[sweep.scanner]));
    if (is_overruled(overruled_, sweep.scanner, sweep.stamp)) return;
    note(sweep.scanner, lidar_update_.apply(sweep, path_.readings(), state(), degeneracy_));
  }

  void add(const Frame& frame) {
    if (!camera_update_.wants(frame)) return;
    move_to(middle_time(frame, state().cameras()[frame.camera].camera));
    camera_update_.apply(frame, gyro(), state(), degeneracy_);
  }

  void move_to(Time time) {
    path_.advance(time, [this] { keep_up(); });
  }

  void keep_up() {
    const Time now = state().body().time;
    merge_planes(state(), options_.surface_noise, options_.planes);
    forget_planes(state(), options_.plane_memory, laser_period_, options_.planes);
    const TimeRange lately{now - InertialPath::kUpkeepStep, now};
    if (!path_.readings().has_fault_in(lately) &&
        update_if_at_rest(state(), path_.readings().within(lately), result_.rig.imu.value_or(Imu()),
                          options_.zero_velocity)) {
      ++result_.rest_updates;
      degeneracy_.add_constraint(Matrix3d::Identity(), Matrix3d::Identity());
    }
    hold_height_until_a_floor_is_seen();
    degeneracy_.advance(now);
    if (!options_.wander_factors.empty())
      follower_.keep_up(to_seconds(InertialPath::kUpkeepStep), options_.wander_factors,
                        result_.odometry.matches, state());
  }

  void hold_height_until_a_floor_is_seen() {
    const auto tells_height = [](const TrackedPlane& tracked) {
      return tracked.plane.kind == PlaneKind::kHorizontal && tracked.observation_count >= 5;
    };
    bool& assumed = result_.odometry.assumed_level_floor;
    assumed = assumed && std::ranges::none_of(state().planes(), tells_height);
    if (!assumed) return;
    FilterRow row{-state().body().world_from_body.translation.z(),
                  square(options_.level_floor_sigma)};
    state().update(std::span(&row.add(body_index::kPosition, Vector3d::UnitZ()), 1));
    degeneracy_.assume_height();
  }

  const Observations& seen_;
  ObservationCursor cursor_;
  FilterOptions options_;
  Duration laser_period_;
  InertialPath path_;
  LaserUpdate laser_update_;
  LidarUpdate lidar_update_;
  CameraUpdate camera_update_;
  ScanDownsampler downsampler_;
  DegeneracyMonitor degeneracy_;
  RigFollower follower_;
  std::vector<SensorFault> overruled_;
  Health health_;
  FilterResult result_;
};

Suspects suspects_of(const Observations& seen, const Rig& rig, const FilterOptions& options) {
  Suspects suspects{.imu = options.doubted != Doubted::kNone && seen.has_ranges(),
                    .may_do_without_gyro = options.doubted == Doubted::kAnySensor};
  for (size_t i = 0; options.doubted == Doubted::kAnySensor && i < rig.scanners.size(); ++i)
    suspects.scanners.push_back(i);
  return suspects;
}

Start start_by_trials(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                      const FilterOptions& options) {
  return find_start(
      seen, readings, rig,
      [&](const Start& start, const Observations& first) {
        PlaneFilter filter(start, first, readings, rig, options);
        const Health health = filter.advance(Time::max());
        return Trial{filter.conclude().last_state, health};
      },
      options.initialisation);
}

}  // namespace

InertialState find_first_state(const Observations& seen, const ImuSeries& readings,
                               const Rig& rig) {
  return start_by_trials(seen, readings, rig, {}).state;
}

FilterResult run_plane_filter(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                              const FilterOptions& options, const Progress& progress) {
  const Start start =
      options.start ? known_start(*options.start) : start_by_trials(seen, readings, rig, options);
  Supervised run =
      supervise(std::make_unique<PlaneFilter>(start, seen, readings, rig, options),
                {seen.span(rig), seen.period(), suspects_of(seen, rig, options)}, progress);
  FilterResult result = supervised_as<PlaneFilter>(run).conclude();
  add_findings(run, result.odometry);
  return result;
}

}  // namespace packmap
