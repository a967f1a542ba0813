#include "odometry/ekf/filter_state.h"

#include <numeric>

#include "odometry/ekf/lidar_update.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

FilterState correlated_state() {
  const BodyMatrix root = 0.1 * BodyMatrix::Random();
  FilterState state({.time = at_seconds(0), .velocity = {1, 0, 0}}, root * root.transpose(),
                    rig_named("puck").scanners, ScannerVector::Constant(0.01));
  state.add_plane({}, {0.1, 0.2, 0.3});
  return state;
}

MatrixXd leading_covariance(const FilterState& state, int count) {
  std::vector<int> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return state.covariance(indices);
}

}  // namespace

TEST(FilterState, TriesAnUpdateAsItWouldMakeItAndStaysAsItIs) {
  FilterState state = correlated_state();
  const StateSubspace subspace = map_subspace(state, 0, 9 + FilterState::kPerScanner);
  const MatrixXd rows = MatrixXd::Random(40, subspace.jacobian_state.rows());
  const MatrixXd hessian = rows.transpose() * rows;
  const VectorXd gradient = rows.transpose() * VectorXd::Random(40);
  const MatrixXd before = state.covariance(subspace.indices);

  FilterState trial = state;
  const VectorXd tried = state.try_update(subspace, hessian, gradient, trial);
  EXPECT_EQ(state.covariance(subspace.indices), before);
  EXPECT_EQ(state.body().velocity, Vector3d::UnitX());

  EXPECT_GT(tried.norm(), 0.01);
  EXPECT_LT((state.update(subspace, hessian, gradient) - tried).norm(), 1e-12);
  EXPECT_LT((state.body().velocity - trial.body().velocity).norm(), 1e-12);
}

TEST(FilterState, CopiesThePositionWithItsCorrelationsAndReleasesIt) {
  FilterState state = correlated_state();
  const int first_plane = state.plane_index(0);
  const int size = first_plane + 3;
  const MatrixXd before = leading_covariance(state, size);
  state.copy_position();

  std::vector<int> sources(size);
  std::iota(sources.begin(), sources.end(), 0);
  using body_index::kPosition;
  sources.insert(sources.begin() + first_plane, {kPosition, kPosition + 1, kPosition + 2});
  EXPECT_EQ(leading_covariance(state, size + 3), MatrixXd(before(sources, sources)));

  state.release_oldest_copy();
  EXPECT_EQ(leading_covariance(state, size), before);
}

}  // namespace packmap
