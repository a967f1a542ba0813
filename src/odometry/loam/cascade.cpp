#include "odometry/loam/cascade.h"

#include "odometry/loam/inertial_predictor.h"
#include "odometry/loam/levelling.h"
#include "odometry/loam/lidar_steps.h"
#include "odometry/loam/steady_predictor.h"
#include "odometry/recovery/supervisor.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {
namespace {

constexpr Duration kCascadeMemory = std::chrono::seconds(20);

/// The body's axis that points up, on the whole. A depth camera looks ahead or somewhat down.
Vector3d upright_of(const Rig& rig) {
  const Scanner& first = rig.scanners[0];
  return first.kind == ScannerKind::kDepthCamera
             ? first.body_from_sensor.rotation * Vector3d(0, -2, -1).normalized()
             : Vector3d(Vector3d::UnitZ());
}

template <class Prediction>
class Cascade : public Tracker {
 public:
  Cascade(const Observations& seen, const Rig& rig, Prediction predictor)
      : seen_(seen),
        rig_(rig),
        cursor_(seen, rig),
        predictor_(std::move(predictor)),
        lidar_(rig, finest_voxel(seen.sweeps, rig), kCascadeMemory) {
    result_.matches.resize(rig.scanners.size());
  }

  [[nodiscard]] std::unique_ptr<Tracker> clone() const override {
    return std::make_unique<Cascade>(*this);
  }

  Health advance(Time until) override {
    health_ = {std::vector<ScanFit>(rig_.scanners.size())};
    cursor_.visit_until(until, [this](const auto& observation) { this->add(observation); });
    health_.imu = predictor_.take_innovation();
    return health_;
  }

  void overrule(const SensorFault& fault) override {
    predictor_.overrule(fault);
    overruled_.push_back(fault);
  }

  [[nodiscard]] bool is_lost() const override { return degeneracy_.lost_at().has_value(); }
  [[nodiscard]] const Prediction& predictor() const { return predictor_; }

  Odometry conclude() {
    predictor_.finish(cursor_.is_done() ? seen_.span(rig_).end : last_sweep_, result_);
    result_.unconstrained_stretches = degeneracy_.stretches();
    result_.lost_at = degeneracy_.lost_at();
    if (!rig_.imu)
      result_.trajectory =
          levelled_by_surfaces(result_.trajectory, lidar_.normals(), upright_of(rig_));
    return result_;
  }

 private:
  void add(const ScanSegments& /*scan*/) {}

  void add(const Frame& frame) { predictor_.see(frame, recent_, degeneracy_); }

  void add(const Sweep& sweep) {
    const Time now = middle_time(sweep, rig_.scanners[sweep.scanner]);
    predictor_.advance(last_sweep_ = now);
    if (is_overruled(overruled_, sweep.scanner, sweep.stamp)) return;
    const auto [correction, matched] = lidar_.match(sweep, predictor_);
    predictor_.correct(correction);
    lidar_.remember(sweep, predictor_);
    if (!seen_.frames.empty())
      recent_.add(sweep, rig_.scanners[sweep.scanner],
                  {sweep, rig_.scanners[sweep.scanner], predictor_.path(Vector6d::Zero())});

    const MatchCount count{sweep.beams.size(), matched};
    result_.matches[sweep.scanner] += count;
    health_.scanners[sweep.scanner] +=
        {count, sweep_support(correction.information.template bottomRightCorner<3, 3>(), matched)};
    degeneracy_.add_sweep(count, correction.guarded.constrained_rotations,
                          correction.guarded.constrained_translations);
    degeneracy_.advance(now);
  }

  const Observations& seen_;
  const Rig& rig_;
  ObservationCursor cursor_;
  Prediction predictor_;
  LidarSteps lidar_;
  RecentPoints recent_;
  DegeneracyMonitor degeneracy_;
  std::vector<SensorFault> overruled_;
  Time last_sweep_;
  Health health_;
  Odometry result_;
};

template <class Prediction>
Odometry run_supervised(const Observations& seen, const Rig& rig, Prediction predictor,
                        const Progress& progress) {
  Suspects suspects{.imu = rig.imu.has_value()};
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    if (rig.scanners[i].is_3d()) suspects.scanners.push_back(i);
  }
  Supervised run = supervise(std::make_unique<Cascade<Prediction>>(seen, rig, std::move(predictor)),
                             {seen.span(rig), scan_period(seen.sweeps), suspects}, progress);
  Odometry odometry = supervised_as<Cascade<Prediction>>(run).conclude();
  add_findings(run, odometry);
  return odometry;
}

}  // namespace

Odometry run_cascade(const Observations& seen, std::span<const ImuSample> imu, const Rig& rig,
                     const std::optional<InertialState>& start, const Progress& progress) {
  if (!rig.imu)
    return run_supervised(seen, rig, SteadyPredictor(run_visual_odometry(seen, rig)), progress);
  const ImuSeries readings({imu.begin(), imu.end()}, *rig.imu);
  const auto run_trial = [&](const Start& tried, const Observations& first) {
    Cascade cascade(first, rig, InertialPredictor(tried, readings, rig));
    const Health health = cascade.advance(Time::max());
    return Trial{cascade.predictor().body(), health};
  };
  const Start found = start ? known_start(*start) : find_start(seen, readings, rig, run_trial);
  return run_supervised(seen, rig, InertialPredictor(found, readings, rig), progress);
}

}  // namespace packmap
