#include "odometry/loam/lidar_steps.h"

#include "common/base/statistics.h"
#include "registration/genetic_search.h"
#include "registration/icp.h"

namespace packmap {
namespace {

// Each is iterated until the steps are small against it. The last is for all the points.
constexpr std::array kScanToScanSlacks = {0.03, 0.012};
constexpr std::array kScanToMapSlacks = {0.012, 0.004, 0.0};
constexpr int kMaxStepsPerSlack = 6;
constexpr size_t kQuickStride = 5;
// A sweep that matches this much worse than usual may have turned farther than was predicted.
constexpr double kDoubtfulMatch = 0.8;
constexpr double kMaxSearchedRotation = radians(60);
constexpr size_t kSearchSample = 300;
constexpr size_t kNormalsPerSample = 100;

}  // namespace

LidarSteps::LidarSteps(const Rig& rig, double finest_voxel, Duration memory)
    : rig_(rig),
      finest_voxel_(finest_voxel),
      memory_(memory),
      last_(rig.scanners.size(), {empty_map()}),
      map_(empty_map()) {}

SweepMotion LidarSteps::motion_of(const Sweep& sweep, const Predictor& predictor,
                                  const Vector6d& step) const {
  return {sweep, rig_.scanners[sweep.scanner], predictor.path(step)};
}

LidarSteps::Result LidarSteps::descend(const Sweep& sweep, const Predictor& predictor,
                                       const FeatureMap& map, std::span<const double> slacks,
                                       Vector6d step) const {
  Result result;
  for (const double slack : slacks) {
    for (int i = 0; i < kMaxStepsPerSlack; ++i) {
      const FeatureMap::Fit fit =
          map.fit(sweep, motion_of(sweep, predictor, step), slack, slack > 0 ? kQuickStride : 1);
      const RigidLinearSystem::Solution guarded = fit.equations.solve_guarded();
      step = local_coordinates(Pose(), retract(retract(Pose(), step), guarded.step));
      result = {{step, fit.equations.hessian(), guarded}, fit.planar_matches};
      if (5 * guarded.step.head<3>().norm() + guarded.step.tail<3>().norm() < 0.005 + slack) break;
    }
  }
  return result;
}

/// From the last sweep's surfaces alone, whatever the prediction says.
Vector6d LidarSteps::search_widely(const Sweep& sweep, const Predictor& predictor) const {
  const LastSweep& last = last_[sweep.scanner];
  if (!last.motion) return Vector6d::Zero();
  const SweepMotion motion = motion_of(sweep, predictor, Vector6d::Zero());
  FeatureMap own = empty_map();
  own.add(sweep, motion);
  const std::vector<Surfel> source =
      sample_normal_space(own.surfels_of(sweep, motion), kSearchSample);
  const std::vector<Surfel> target = map_.surfels_of(*last.sweep, *last.motion);
  const SurfelIndex index(target);
  const auto aligned = [&](const Genes& genes) {
    const Pose guess{exp_rotation(genes.z() * Vector3d::UnitZ()), {genes.x(), genes.y(), 0}};
    return align(source, index, guess,
                 {.reach = 4 * finest_voxel_, .tolerance = finest_voxel_ / 6});
  };
  const auto improve = [&](const Genes& genes) {
    const IcpResult match = aligned(genes);
    const Vector6d found = local_coordinates(Pose(), match.target_from_source);
    return Individual{{found[3], found[4], found[2]}, match.inlier_ratio};
  };
  const Genes best =
      genetic_search({2 * finest_voxel_, 2 * finest_voxel_, kMaxSearchedRotation}, improve, 1)[0]
          .genes;
  return local_coordinates(motion.middle(),
                           last.motion->middle() * aligned(best).target_from_source);
}

LidarSteps::Result LidarSteps::match(const Sweep& sweep, const Predictor& predictor) {
  if (map_.is_empty()) return {};
  const Result coarse =
      descend(sweep, predictor, last_[sweep.scanner].map, kScanToScanSlacks, Vector6d::Zero());
  Result fine = descend(sweep, predictor, map_, kScanToMapSlacks, coarse.correction.step);
  const auto try_from = [&](const Vector6d& step) {
    const Result other = descend(sweep, predictor, map_, kScanToMapSlacks, step);
    if (other.matched > fine.matched) fine = other;
  };
  const auto is_doubtful = [&] {
    return ratio_of(fine.matched, sweep.beams.size()) < kDoubtfulMatch * usual_ratio_;
  };
  if (is_doubtful()) try_from(Vector6d::Zero());
  if (is_doubtful() && predictor.is_unguided()) try_from(search_widely(sweep, predictor));
  usual_ratio_ = std::lerp(usual_ratio_, ratio_of(fine.matched, sweep.beams.size()), 0.3);
  return fine;
}

void LidarSteps::remember(const Sweep& sweep, const Predictor& predictor) {
  const SweepMotion motion = motion_of(sweep, predictor, Vector6d::Zero());
  LastSweep& last = last_[sweep.scanner] = {empty_map(), &sweep, motion};
  last.map.add(sweep, motion);
  map_.add(sweep, motion);
  if (sweep.stamp < next_forgetting_) return;
  for (const Surfel& surfel :
       sample_normal_space(map_.surfels_of(sweep, motion), kNormalsPerSample))
    normals_.push_back(motion.middle().rotation * surfel.normal.cast<double>());
  map_.forget_before(sweep.stamp - memory_);
  next_forgetting_ = sweep.stamp + memory_ / 8;
}

}  // namespace packmap
