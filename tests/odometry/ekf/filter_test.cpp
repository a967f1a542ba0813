#include <Eigen/Cholesky>

#include "features/lines/line_extraction.h"
#include "odometry/ekf/plane_filter.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

FilterResult filter_walk(const Simulation& walk, const Rig& rig,
                         const FilterOptions& options = {}) {
  return run_plane_filter(observe(walk, {}, rig, walk.scan_span()),
                          ImuSeries(walk.imu_samples(), *rig.imu), rig, options);
}

Dataset lab_already_walking() {
  Dataset lab = dataset_named("lab");
  lab.route.stand_s = 0;
  lab.route.warm_up = false;
  return lab;
}

Eigen::Vector<double, 15> state_error(const InertialState& truth, const InertialState& estimate) {
  Eigen::Vector<double, 15> error;
  error << log_rotation(truth.world_from_body.rotation *
                        estimate.world_from_body.rotation.conjugate()),
      truth.world_from_body.translation - estimate.world_from_body.translation,
      truth.velocity - estimate.velocity, truth.gyro_bias - estimate.gyro_bias,
      truth.accel_bias - estimate.accel_bias;
  return error;
}

}  // namespace

TEST(Filter, TransitionMatchesANumericalOne) {
  Random random(1);
  const InertialState start{{},
                            random_pose(random),
                            random.normal_vector(),
                            random.normal_vector(0.01),
                            random.normal_vector(0.1)};
  const ImuStep step{at_seconds(0.005), random.normal_vector(), random.normal_vector(5)};
  InertialState end = start;
  integrate(end, step);
  for (int i = 0; i < 15; ++i) {
    const Eigen::Vector<double, 15> nudge = 1e-6 * Eigen::Vector<double, 15>::Unit(i);
    InertialState other = start;
    other.world_from_body.rotation = exp_rotation(nudge.head<3>()) * start.world_from_body.rotation;
    other.world_from_body.translation += nudge.segment<3>(3);
    other.velocity += nudge.segment<3>(6);
    other.gyro_bias += nudge.segment<3>(9);
    other.accel_bias += nudge.segment<3>(12);
    integrate(other, step);
    EXPECT_LT((state_error(other, end) / 1e-6 - transition(start, step).col(i)).norm(), 1e-6) << i;
  }
}

TEST(Filter, ErrorsAgreeWithTheCovarianceOverManySeeds) {
  constexpr int kRuns = 24;
  Dataset lab = lab_already_walking();
  lab.rig_error = {};
  double position_nees = 0;
  double rotation_nees = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    const Simulation walk(lab, rig_named("slanted"), seed, 14);
    const Odometry odometry = filter_walk(walk, walk.true_rig()).odometry;
    const Trajectory truth = walk.true_trajectory();
    // The filter's world has the origin and the heading of its first pose.
    const Pose first = odometry.trajectory.poses()[0].world_from_body;
    const Pose true_first = truth.at(odometry.trajectory.span().begin);
    const double turn = log_rotation(first.rotation * true_first.rotation.conjugate()).z();
    const Pose filter_from_true =
        Pose{exp_rotation(turn * Vector3d::UnitZ())} * Pose{.translation = -true_first.translation};
    const auto& [time, covariance] = odometry.covariances.back();
    const Vector6d error =
        state_error({time, filter_from_true * truth.at(time)}, {time, odometry.trajectory.at(time)})
            .head<6>();
    rotation_nees +=
        error.head<3>().dot(covariance.topLeftCorner<3, 3>().llt().solve(error.head<3>())) /
        (3 * kRuns);
    position_nees +=
        error.tail<3>().dot(covariance.bottomRightCorner<3, 3>().llt().solve(error.tail<3>())) /
        (3 * kRuns);
  }
  // 1 is perfect. These bounds hold the stated standard deviations to 0.8 to 2 times the real ones.
  for (const double nees : {position_nees, rotation_nees}) {
    EXPECT_GT(nees, 0.25);
    EXPECT_LT(nees, 1.5);
  }
  std::cout << "NEES per degree of freedom: " << position_nees << " (position), " << rotation_nees
            << " (rotation)\n";
}

TEST(Filter, StartsWhileWalking) {
  const Simulation walk(lab_already_walking(), rig_named("slanted"), 1, 20);
  const FilterResult result = filter_walk(walk, walk.true_rig());
  EXPECT_LT(ate(result.odometry.trajectory, walk.true_trajectory()), 0.006);
  EXPECT_EQ(result.rest_updates, 0);
}

TEST(Filter, NoticesRest) {
  Dataset lab = dataset_named("lab");
  lab.route.stand_s = 10;
  const Simulation walk(lab, rig_named("single"), 1, 9);
  const FilterResult result = filter_walk(walk, walk.true_rig());
  EXPECT_GT(result.rest_updates, 10);
  EXPECT_LT(result.last_state.world_from_body.translation.norm(), 0.03);
}

TEST(Filter, NamesTheTimeAndDirectionInWhichItIsBlind) {
  const Simulation walk(dataset_named("corridor"), rig_named("orthogonal"), 1);
  const Odometry odometry = filter_walk(walk, walk.true_rig()).odometry;
  ASSERT_FALSE(odometry.unconstrained_stretches.empty());
  const UnconstrainedStretch longest = std::ranges::max(
      odometry.unconstrained_stretches, {}, [](const auto& s) { return s.range.seconds(); });
  EXPECT_GT(longest.range.seconds(), 10);
  EXPECT_GT(std::abs(longest.direction.x()), 0.99);
  const auto covariance_at = [&](Time time) {
    return std::ranges::lower_bound(odometry.covariances, time, {}, &TimedCovariance::time)
        ->covariance;
  };
  const Matrix6d before = covariance_at(longest.range.begin);
  const Matrix6d during = covariance_at(longest.range.end - from_seconds(1));
  EXPECT_GT(during(3, 3), 25 * before(3, 3));
}

TEST(Filter, HoldsTheHeightWhereNoFloorIsSeen) {
  Rig rig = rig_named("slanted");
  rig.scanners.resize(1);
  rig.scanners[0].body_from_sensor.translation.z() = 0;
  const Simulation walk(lab_already_walking(), rig, 1, 25);
  const Odometry odometry = filter_walk(walk, walk.true_rig()).odometry;
  EXPECT_TRUE(odometry.assumed_level_floor);
  for (const TimedPose& pose : odometry.trajectory.poses())
    ASSERT_LT(std::abs(pose.world_from_body.translation.z()), 0.1);
}

}  // namespace packmap
