#include "odometry/ekf/lidar_update.h"

#include "common/base/parallel.h"
#include "common/geometry/rank_update.h"
#include "registration/degeneracy_guard.h"

namespace packmap {
namespace {

constexpr int kLidarVariables = 9 + FilterState::kPerScanner;
constexpr int kMaxCoarsePasses = 4;
constexpr size_t kCoarseStride = 4;
// How far a coarse pass looks, as a fraction of the range; a fine pass follows a smaller
// correction.
constexpr double kCoarseSlack = 0.012;
constexpr double kWidestSlack = 0.1;
constexpr double kSlackPerPass = 0.6;
constexpr double kMatchedRatioInSight = 0.2;
constexpr double kSettledCorrection = 0.015;
constexpr double kSweepsOfAYoungMap = 20;

SweepMotion motion_in_world(const Sweep& sweep, const ImuSeries& readings,
                            const FilterState& state) {
  return {sweep, state.scanners()[sweep.scanner], state.body(), readings};
}

/// While the gyro is out, the sweep's own distortion tells the rate too.
int variable_count(const FilterState& state) {
  return kLidarVariables + (state.is_gyro_out() ? 3 : 0);
}

StateSubspace sweep_subspace(const FilterState& state, size_t scanner) {
  StateSubspace subspace = map_subspace(state, scanner, kLidarVariables);
  if (!state.is_gyro_out()) return subspace;
  subspace.append(body_index::kGyroBias, 3);
  subspace.jacobian_state.conservativeResizeLike(
      MatrixXd::Zero(variable_count(state), std::ssize(subspace.indices)));
  subspace.jacobian_state.bottomRightCorner<3, 3>().setIdentity();
  return subspace;
}

}  // namespace

struct LidarUpdate::Linearized {
  MatrixXd hessian;
  VectorXd gradient;
  RigidLinearSystem::Solution guarded;
  size_t matched = 0;
};

StateSubspace map_subspace(const FilterState& state, size_t scanner, int count) {
  StateSubspace subspace;
  subspace.append(state.map_index(), 6);
  subspace.append(body_index::kRotation, std::min(count, 9));
  subspace.append(FilterState::calibration_index(scanner), count - 9);
  subspace.jacobian_state = MatrixXd::Zero(count, 6 + count);
  subspace.jacobian_state.leftCols<6>().topRows<6>() = -Matrix6d::Identity();
  subspace.jacobian_state.block<3, 3>(3, 0) = skew(state.body().world_from_body.translation);
  subspace.jacobian_state.rightCols(count).setIdentity();
  return subspace;
}

void let_map_drift(const Matrix3d& unconstrained_translations, FilterState& state,
                   const MapDriftOptions& options) {
  const double pace = 0.1 + state.body().velocity.norm();
  Eigen::Matrix<double, 6, 3> about_body;
  about_body << Matrix3d::Identity(), skew(state.body().world_from_body.translation);
  Matrix6d noise = pace * square(options.rotation) * about_body * about_body.transpose();
  noise.bottomRightCorner<3, 3>().diagonal().array() += pace * square(options.translation);
  noise.bottomRightCorner<3, 3>() +=
      square(options.unconstrained_translation) * unconstrained_translations;
  state.add_noise(state.map_index(), noise);
}

LidarUpdate::Linearized LidarUpdate::linearize(const Sweep& sweep, const ImuSeries& readings,
                                               const FilterState& state, double slack) const {
  const Pose& world_from_map = state.world_from_map();
  const Pose map_from_world = world_from_map.inverse();
  const SweepMotion motion = motion_in_world(sweep, readings, state).moved(map_from_world);
  const Vector3d body = map_from_world * state.body().world_from_body.translation;
  const double middle_lag =
      to_seconds(middle_time(sweep, state.scanners()[sweep.scanner]) - state.body().time);
  const size_t stride = slack > 0 ? kCoarseStride : 1;
  const int variables = variable_count(state);
  std::vector<double> weights((sweep.beams.size() + stride - 1) / stride);
  MatrixXd rows(variables + 1, weights.size());
  std::vector<Vector3d> levers(weights.size());
  for_each_index(weights.size(), [&](size_t i) {
    const Beam& measured = sweep.beams[i * stride];
    const DeskewedBeam beam = motion.deskew(measured);
    const double tolerance = tolerance_at(beam, slack);
    const auto match = map_.match(beam, tolerance);
    if (!match) return;
    weights[i] = match->weight(tolerance);
    const Vector3d normal = world_from_map.rotation * match->normal;
    const Vector3d lever = world_from_map.rotation * (beam.point() - body);
    levers[i] = lever;
    const double lag = middle_lag + motion.lag(measured);
    auto row = rows.col(static_cast<Eigen::Index>(i));
    row.head<kLidarVariables>() << lever.cross(normal), normal, lag * normal,
        beam.jacobian_scanner(match->normal).head<FilterState::kPerScanner>();
    if (state.is_gyro_out())
      row.segment<3>(kLidarVariables) = jacobian_gyro_bias(state.body(), lever.cross(normal), lag);
    row[variables] = match->distance;
  });
  RigidLinearSystem rigid;
  Eigen::Index count = 0;
  for (int i = 0; i < std::ssize(weights); ++i) {
    if (weights[i] == 0) continue;
    rigid.add(levers[i], rows.col(i).segment<3>(3), rows(variables, i), weights[i]);
    rows.col(count++) = std::sqrt(weights[i]) * rows.col(i);
  }
  MatrixXd sums = MatrixXd::Zero(variables + 1, variables + 1);
  subtract_outer_product(sums, rows.leftCols(count));
  mirror_lower(sums *= -1);
  Linearized result{sums.topLeftCorner(variables, variables), sums.rightCols<1>().head(variables),
                    rigid.solve_guarded(), static_cast<size_t>(count)};
  remove_degenerate(result.guarded, result.hessian, result.gradient);
  return result;
}

void LidarUpdate::remember(const Sweep& sweep, const SweepMotion& in_map) {
  map_.add(in_map.deskew_all(sweep.beams), sweep.stamp);
  if (sweep.stamp < next_forgetting_) return;
  map_.forget_before(sweep.stamp - memory_);
  next_forgetting_ = sweep.stamp + memory_ / 8;
}

/// Where the prediction is uncertain, the search is as wide as its standard deviation in the map.
double LidarUpdate::first_slack(const StateSubspace& subspace, const FilterState& state) const {
  if (!state.is_unguided() && !has_lost_sight_) return kCoarseSlack;
  constexpr double kUsualLever = 6;
  const Vector6d variances = (subspace.jacobian_state * state.covariance(subspace.indices) *
                              subspace.jacobian_state.transpose())
                                 .diagonal()
                                 .head<6>();
  return std::clamp(std::sqrt(variances.head<3>().maxCoeff() +
                              variances.tail<3>().maxCoeff() / square(kUsualLever)),
                    kCoarseSlack, kWidestSlack);
}

ScanFit LidarUpdate::apply(const Sweep& sweep, const ImuSeries& readings, FilterState& state,
                           DegeneracyMonitor& degeneracy) {
  const StateSubspace subspace = sweep_subspace(state, sweep.scanner);
  // The first sweeps were deskewed with an unsure speed, and all of a sweep's points share that
  // error.
  const double trust = square(std::min(++sweeps_ / kSweepsOfAYoungMap, 1.0));
  FilterState trial = state;
  VectorXd correction = VectorXd::Zero(variable_count(state));
  const auto pass = [&](double slack) {
    Linearized equations = linearize(sweep, readings, trial, slack);
    equations.hessian *= trust;
    equations.gradient *= trust;
    trial = state;
    correction = trial.update(subspace, equations.hessian,
                              equations.gradient - equations.hessian * correction);
    return equations;
  };
  for (double slack = first_slack(subspace, state); slack > kCoarseSlack;) {
    pass(slack);
    slack *= kSlackPerPass;
  }
  for (int i = 0; i < kMaxCoarsePasses; ++i) {
    VectorXd change = -correction;
    pass(kCoarseSlack);
    change += correction;
    if (5 * (change.head<3>().norm() + change.segment<3>(9).norm()) + change.segment<3>(3).norm() <
        kSettledCorrection) {
      break;
    }
  }
  const Linearized last = pass(0);
  const bool was_dropped = trial.dropped_updates() > state.dropped_updates();
  state = std::move(trial);
  const MatchCount count{sweep.beams.size(), was_dropped ? 0 : last.matched};
  has_lost_sight_ = trust == 1 && ratio_of(count.matched, count.tried) < kMatchedRatioInSight;
  degeneracy.add_sweep(count, last.guarded.constrained_rotations,
                       last.guarded.constrained_translations);
  remember(sweep, motion_in_world(sweep, readings, state).moved(state.world_from_map().inverse()));
  let_map_drift(last.guarded.unconstrained_translations(), state, options_);
  return {count, sweep_support(last.hessian.block<3, 3>(3, 3), count.matched)};
}

}  // namespace packmap
