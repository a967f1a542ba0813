#include "odometry/ekf/lidar_update.h"
#include <atomic>

#include "common/base/parallel.h"
#include "common/geometry/rank_update.h"
#include "features/surfels/sweep_extraction.h"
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
constexpr double kSmallPatchReach = 0.3;  // m
// A 2D scan counts as this much of a sweep while the map is young, and weighs this much less, since
// it shares its errors with the scans that have just drawn the map.
constexpr double kSweepsPerStrip = 0.15;
constexpr double kStripWeight = 0.3;
constexpr double kStripFading = 0.9;  // for each scan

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

/// The sum of (f c)(f c)' over the columns c and their factors f. The columns are spoilt.
MatrixXd weighted_products(Eigen::Ref<MatrixXd> columns, std::span<const double> factors) {
  for (int i = 0; i < columns.cols(); ++i) columns.col(i) *= factors[i];
  MatrixXd sums = MatrixXd::Zero(columns.rows(), columns.rows());
  subtract_outer_product(sums, columns);
  mirror_lower(sums *= -1);
  return sums;
}

/// A small patch tells only its offset, so a return's lever is taken to its middle. As a facet of a
/// curved surface, it would otherwise seem to resist a turn that slides the return along the curve.
Vector3d towards_middle(const PatchMap::Match& match) {
  return match.to_centre * std::min(1.0, kSmallPatchReach / (match.to_centre.norm() + 1e-9));
}

}  // namespace

struct LidarUpdate::Linearized {
  MatrixXd hessian;
  VectorXd gradient;
  RigidLinearSystem::Solution guarded;
  MatchCount count;
};

LidarUpdate::LidarUpdate(std::span<const Sweep> sweeps, const Rig& rig, Duration memory,
                         FilterState& state, const MapDriftOptions& options)
    : options_(options), map_(finest_voxel(sweeps, rig), range_noise_of(rig)), memory_(memory) {
  if (sweeps.empty()) return;
  state.add_map();
  if (!has_3d_scanner(rig)) map_.take_level_lines();
}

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
  const Quaterniond body_from_map = motion.middle().rotation.conjugate();
  const double middle_lag =
      to_seconds(middle_time(sweep, state.scanners()[sweep.scanner]) - state.body().time);
  const size_t stride = slack > 0 ? kCoarseStride : 1;
  // Most of a 2D scan falls where nothing is mapped yet, which does not count against it.
  const bool is_strip = !state.scanners()[sweep.scanner].is_3d();
  std::atomic<size_t> unmapped = 0;
  const int variables = variable_count(state);
  std::vector<double> weights((sweep.beams.size() + stride - 1) / stride);
  MatrixXd rows(variables + 1, weights.size());
  std::vector<Vector3d> levers(weights.size());
  for_each_index(weights.size(), [&](size_t i) {
    const Beam& measured = sweep.beams[i * stride];
    const DeskewedBeam beam = motion.deskew(measured);
    const double tolerance = tolerance_at(beam, slack);
    const auto match = map_.match(beam, tolerance);
    if (!match && is_strip && slack == 0 && !map_.covers(beam)) ++unmapped;
    if (!match) return;
    weights[i] = match->weight(tolerance);
    const Vector3d normal = world_from_map.rotation * match->normal;
    const Vector3d to_middle = towards_middle(*match);
    const Vector3d lever = world_from_map.rotation * (beam.point() + to_middle - body);
    levers[i] = lever;
    const double lag = middle_lag + motion.lag(measured);
    auto row = rows.col(static_cast<Eigen::Index>(i));
    row.head<kLidarVariables>() << lever.cross(normal), normal, lag * normal,
        beam.jacobian_scanner(match->normal).head<FilterState::kPerScanner>();
    row.segment<3>(9) += body_from_map * to_middle.cross(match->normal);
    if (state.is_gyro_out())
      row.segment<3>(kLidarVariables) = jacobian_gyro_bias(state.body(), lever.cross(normal), lag);
    row[variables] = match->distance;
  });
  RigidLinearSystem rigid;
  Eigen::Index count = 0;
  for (int i = 0; i < std::ssize(weights); ++i) {
    if (weights[i] == 0) continue;
    rigid.add(levers[i], rows.col(i).segment<3>(3), rows(variables, i), weights[i]);
    weights[count] = std::sqrt(weights[i]);
    rows.col(count++) = rows.col(i);
  }
  if (is_strip) rigid.clear_weak_directions(rows.topLeftCorner(6, count));
  const MatrixXd sums = weighted_products(rows.leftCols(count), weights);
  Linearized result{sums.topLeftCorner(variables, variables),
                    sums.rightCols<1>().head(variables),
                    rigid.solve_guarded(),
                    {weights.size() - unmapped, static_cast<size_t>(count)}};
  remove_degenerate(result.guarded, result.hessian, result.gradient);
  return result;
}

void LidarUpdate::drift(const Sweep& sweep, const RigidLinearSystem::Solution& guarded,
                        FilterState& state) {
  if (state.scanners()[sweep.scanner].is_3d())
    return let_map_drift(guarded.unconstrained_translations(), state, options_);
  recently_constrained_ = kStripFading * recently_constrained_ + guarded.constrained_translations;
  let_map_drift(RigidLinearSystem::Solution{.constrained_translations = recently_constrained_}
                    .unconstrained_translations(),
                state,
                {.translation = options_.strip_factor * options_.translation,
                 .rotation = options_.strip_factor * options_.rotation,
                 .unconstrained_translation = options_.unconstrained_translation / 3});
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
  const bool is_strip = !state.scanners()[sweep.scanner].is_3d();
  // The first sweeps were deskewed with an unsure speed, and all of a sweep's points share that
  // error.
  const double trust =
      square(std::min((sweeps_ += is_strip ? kSweepsPerStrip : 1) / kSweepsOfAYoungMap, 1.0));
  const double strip_weight = is_strip ? kStripWeight : 1;
  FilterState trial = state.without_covariance();
  VectorXd correction = VectorXd::Zero(variable_count(state));
  // About the trial, but for a step from the prediction.
  const auto equations_within = [&](double slack) {
    Linearized equations = linearize(sweep, readings, trial, slack);
    equations.hessian *= trust * strip_weight;
    equations.gradient = trust * strip_weight * equations.gradient - equations.hessian * correction;
    return equations;
  };
  const auto pass = [&](double slack) {
    const Linearized equations = equations_within(slack);
    correction = state.try_update(subspace, equations.hessian, equations.gradient, trial);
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
  const Linearized last = equations_within(0);
  const size_t dropped = state.dropped_updates();
  state.update(subspace, last.hessian, last.gradient);
  const bool was_dropped = state.dropped_updates() > dropped;
  const MatchCount count{last.count.tried, was_dropped ? 0 : last.count.matched};
  has_lost_sight_ =
      trust == 1 && count.tried > 0 && ratio_of(count.matched, count.tried) < kMatchedRatioInSight;
  if (count.tried > 0)
    degeneracy.add_sweep(count, last.guarded.constrained_rotations,
                         last.guarded.constrained_translations);
  remember(sweep, motion_in_world(sweep, readings, state).moved(state.world_from_map().inverse()));
  drift(sweep, last.guarded, state);
  // A walk may pass from lines to strips, so both are counted alike.
  const size_t unit = is_strip ? kPointsPerSegment : 1;
  return {{count.tried / unit, count.matched / unit},
          sweep_support(last.hessian.block<3, 3>(3, 3), count.matched)};
}

}  // namespace packmap
