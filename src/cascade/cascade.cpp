#include "cascade/cascade.h"

#include "cascade/inertial_predictor.h"
#include "cascade/levelling.h"
#include "cascade/lidar_steps.h"
#include "cascade/steady_predictor.h"
#include "features/blindness.h"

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

class Cascade {
 public:
  Cascade(const Observations& seen, const Rig& rig, Predictor& predictor)
      : seen_(seen),
        rig_(rig),
        predictor_(predictor),
        lidar_(rig, finest_voxel(seen.sweeps, rig), kCascadeMemory) {
    result_.matches.resize(rig.scanners.size());
  }

  Odometry run(const Progress& progress) {
    seen_.visit_in_order(rig_, progress,
                         [this](const auto& observation) { this->add(observation); });
    predictor_.finish(seen_.span(rig_).end, result_);
    result_.blind_stretches = blindness_.stretches();
    result_.lost_at = blindness_.lost_at();
    if (!rig_.imu)
      result_.trajectory =
          levelled_by_surfaces(result_.trajectory, lidar_.normals(), upright_of(rig_));
    return result_;
  }

 private:
  void add(const ScanSegments& /*scan*/) {}

  void add(const Frame& frame) { predictor_.see(frame, recent_, blindness_); }

  void add(const Sweep& sweep) {
    const Time now = middle_time(sweep, rig_.scanners[sweep.scanner]);
    predictor_.advance(now);
    const auto [correction, matched] = lidar_.match(sweep, predictor_);
    predictor_.correct(correction);
    lidar_.remember(sweep, predictor_);
    if (!seen_.frames.empty())
      recent_.add(sweep, rig_.scanners[sweep.scanner],
                  {sweep, rig_.scanners[sweep.scanner], predictor_.path(Vector6d::Zero())});

    const MatchCount count{sweep.beams.size(), matched};
    result_.matches[sweep.scanner] += count;
    blindness_.saw_sweep(count, correction.guarded.seen_turns, correction.guarded.seen_shifts);
    blindness_.advance(now);
  }

  const Observations& seen_;
  const Rig& rig_;
  Predictor& predictor_;
  LidarSteps lidar_;
  RecentPoints recent_;
  BlindnessWatch blindness_;
  Odometry result_;
};

}  // namespace

Odometry run_cascade(const Observations& seen, std::span<const ImuSample> imu, const Rig& rig,
                     const Progress& progress) {
  if (!rig.imu) {
    SteadyPredictor predictor(run_visual_odometry(seen, rig));
    return Cascade(seen, rig, predictor).run(progress);
  }
  const ImuSeries readings({imu.begin(), imu.end()}, *rig.imu);
  const auto trial = [&](const Start& start, const Observations& first) {
    InertialPredictor predictor(start, readings, rig);
    Cascade(first, rig, predictor).run({});
    return predictor.body();
  };
  InertialPredictor predictor(find_start(seen, readings, rig, trial), readings, rig);
  return Cascade(seen, rig, predictor).run(progress);
}

}  // namespace packmap
