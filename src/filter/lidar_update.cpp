#include "filter/lidar_update.h"

#include "core/parallel.h"
#include "core/rank_update.h"
#include "matching/degeneracy_guard.h"

namespace packmap {
namespace {

constexpr int kLidarVariables = 9 + FilterState::kPerScanner;
constexpr int kMostCoarsePasses = 4;
constexpr size_t kCoarseStride = 4;
// How far a coarse pass looks, as a share of the range; a fine pass follows a smaller correction.
constexpr double kCoarseSlack = 0.012;
constexpr double kSettledCorrection = 0.015;
// Per sweep at a walker's pace.
constexpr double kMapShiftDrift = 1e-4;
constexpr double kMapTurnDrift = radians(0.001);
constexpr double kBlindMapDrift = 0.02;
constexpr double kSweepsOfAYoungMap = 20;

SweepMotion motion_in_world(const Sweep& sweep, const ImuSeries& readings,
                            const FilterState& state) {
  return {sweep, state.scanners()[sweep.scanner], state.body(), readings};
}

}  // namespace

struct LidarUpdate::Linearized {
  MatrixXd hessian;
  VectorXd gradient;
  RigidEquations::Solution guarded;
  size_t matched = 0;
};

StateSubspace map_subspace(const FilterState& state, size_t scanner, int count) {
  StateSubspace subspace;
  subspace.append(state.map_index(), 6);
  subspace.append(body_index::kRotation, std::min(count, 9));
  subspace.append(FilterState::calibration_index(scanner), count - 9);
  subspace.by_state = MatrixXd::Zero(count, 6 + count);
  subspace.by_state.leftCols<6>().topRows<6>() = -Matrix6d::Identity();
  subspace.by_state.block<3, 3>(3, 0) = skew(state.body().world_from_body.translation);
  subspace.by_state.rightCols(count).setIdentity();
  return subspace;
}

void let_map_drift(const Matrix3d& unseen_shifts, FilterState& state) {
  const double pace = 0.1 + state.body().velocity.norm();
  Eigen::Matrix<double, 6, 3> about_body;
  about_body << Matrix3d::Identity(), skew(state.body().world_from_body.translation);
  Matrix6d noise = pace * square(kMapTurnDrift) * about_body * about_body.transpose();
  noise.bottomRightCorner<3, 3>().diagonal().array() += pace * square(kMapShiftDrift);
  noise.bottomRightCorner<3, 3>() += square(kBlindMapDrift) * unseen_shifts;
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
  Eigen::Matrix<double, kLidarVariables + 1, Eigen::Dynamic> rows(kLidarVariables + 1,
                                                                  sweep.beams.size());
  std::vector<double> weights((sweep.beams.size() + stride - 1) / stride);
  std::vector<Vector3d> levers(weights.size());
  for_each_index(weights.size(), [&](size_t i) {
    const Beam& measured = sweep.beams[i * stride];
    const PlacedBeam beam = motion.place(measured);
    const double tolerance = tolerance_at(beam, slack);
    const auto match = map_.match(beam, tolerance);
    if (!match) return;
    weights[i] = match->weight(tolerance);
    const Vector3d normal = world_from_map.rotation * match->normal;
    const Vector3d lever = world_from_map.rotation * (beam.point() - body);
    levers[i] = lever;
    rows.col(static_cast<Eigen::Index>(i)) << lever.cross(normal), normal,
        (middle_lag + motion.lag(measured)) * normal,
        beam.by_scanner(match->normal).head<FilterState::kPerScanner>(), match->distance;
  });
  RigidEquations rigid;
  Eigen::Index count = 0;
  for (int i = 0; i < std::ssize(weights); ++i) {
    if (weights[i] == 0) continue;
    rigid.add(levers[i], rows.col(i).segment<3>(3), rows(kLidarVariables, i), weights[i]);
    rows.col(count++) = std::sqrt(weights[i]) * rows.col(i);
  }
  MatrixXd sums = MatrixXd::Zero(kLidarVariables + 1, kLidarVariables + 1);
  subtract_outer_product(sums, rows.leftCols(count));
  mirror_lower(sums *= -1);
  Linearized result{sums.topLeftCorner(kLidarVariables, kLidarVariables),
                    sums.rightCols<1>().head(kLidarVariables), rigid.solve_guarded(),
                    static_cast<size_t>(count)};
  remove_degenerate(result.guarded, result.hessian, result.gradient);
  return result;
}

void LidarUpdate::remember(const Sweep& sweep, const SweepMotion& in_map) {
  map_.add(in_map.place_all(sweep.beams), sweep.stamp);
  if (sweep.stamp < next_forgetting_) return;
  map_.forget_before(sweep.stamp - memory_);
  next_forgetting_ = sweep.stamp + memory_ / 8;
}

MatchCount LidarUpdate::apply(const Sweep& sweep, const ImuSeries& readings, FilterState& state,
                              BlindnessWatch& blindness) {
  const StateSubspace subspace = map_subspace(state, sweep.scanner, kLidarVariables);
  // The first sweeps were placed with an unsure speed, and all of a sweep's points share that
  // error.
  const double trust = square(std::min(++sweeps_ / kSweepsOfAYoungMap, 1.0));
  FilterState trial = state;
  VectorXd correction = VectorXd::Zero(kLidarVariables);
  const auto pass = [&](double slack) {
    Linearized equations = linearize(sweep, readings, trial, slack);
    equations.hessian *= trust;
    equations.gradient *= trust;
    trial = state;
    correction = trial.update(subspace, equations.hessian,
                              equations.gradient - equations.hessian * correction);
    return equations;
  };
  for (int i = 0; i < kMostCoarsePasses; ++i) {
    VectorXd change = -correction;
    pass(kCoarseSlack);
    change += correction;
    if (5 * (change.head<3>().norm() + change.segment<3>(9).norm()) + change.segment<3>(3).norm() <
        kSettledCorrection) {
      break;
    }
  }
  const Linearized last = pass(0);
  state = std::move(trial);
  const MatchCount count{sweep.beams.size(), last.matched};
  blindness.saw_sweep(count, last.guarded.seen_turns, last.guarded.seen_shifts);
  remember(sweep, motion_in_world(sweep, readings, state).moved(state.world_from_map().inverse()));
  let_map_drift(last.guarded.unseen_shifts(), state);
  return count;
}

}  // namespace packmap
