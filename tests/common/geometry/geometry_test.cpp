#include <rapidcheck.h>

#include <Eigen/Cholesky>

#include "common/base/text.h"
#include "common/geometry/moments.h"
#include "common/geometry/rank_update.h"
#include "sensors/inertial.h"
#include "support/fixtures.h"

namespace packmap {

TEST(Pose, ObeysTheGroupLaws) {
  EXPECT_TRUE(rc::check([](uint64_t seed) {
    Random random(seed);
    const Pose a = random_pose(random);
    const Pose b = random_pose(random);
    const Vector3d point = random.normal_vector();
    RC_ASSERT(((a * b) * point - a * (b * point)).norm() < 1e-12);
    RC_ASSERT((a.inverse() * (a * point) - point).norm() < 1e-12);
    RC_ASSERT(exp_rotation(log_rotation(a.rotation)).angularDistance(a.rotation) < 1e-12);
    RC_ASSERT(from_rpy(to_rpy(a.rotation)).angularDistance(a.rotation) < 1e-9);
  }));
}

TEST(Rotation, AnglesSurviveLookingStraightUpOrDown) {
  for (const double pitch : {-kPi / 2, kPi / 2}) {
    const Quaterniond rotation = from_rpy({0.3, pitch, -1.1});
    EXPECT_LT(from_rpy(to_rpy(rotation)).angularDistance(rotation), 1e-7);
  }
  EXPECT_TRUE((from_rpy({0, 0, kPi / 2}) * Vector3d::UnitX()).isApprox(Vector3d::UnitY()));
}

TEST(Time, TextKeepsEveryNanosecond) {
  EXPECT_TRUE(rc::check([](int64_t count) {
    const Time time{Duration(count % 4'000'000'000'000'000'000)};
    RC_ASSERT(parse_seconds(format_seconds(time)) == time);
  }));
  EXPECT_EQ(parse_seconds("1.5e2"), at_seconds(150));
  EXPECT_FALSE(parse_seconds("nan"));
}

TEST(Text, KeepsTheSignOfAllButZero) {
  EXPECT_EQ(format_fixed(-0.04, 1), "0.0");
  EXPECT_EQ(format_fixed(-0.04, 2), "-0.04");
  EXPECT_EQ(format_range({at_seconds(9.99), at_seconds(12.5)}, at_seconds(10)), "0.0 to 2.5 s");
}

TEST(Trajectory, InterpolatesAndHoldsItsEnds) {
  Trajectory path;
  path.append(at_seconds(1), {});
  path.append(at_seconds(3), {from_rpy({0, 0, 1}), {2, 0, 0}});
  EXPECT_NEAR(path.at(at_seconds(1.5)).translation.x(), 0.5, 1e-12);
  EXPECT_NEAR(to_rpy(path.at(at_seconds(1.5)).rotation).z(), 0.25, 1e-12);
  EXPECT_EQ(path.at(at_seconds(9)).translation.x(), 2);
  EXPECT_THROW(path.append(at_seconds(3), {}), std::invalid_argument);
}

TEST(Moments, JoinedSumsEqualOneSumFarFromTheOrigin) {
  Random random(1);
  std::array<Moments, 3> sums;
  for (size_t i = 0; i < 100; ++i) {
    const Vector3d point = Vector3d(5e5, 5e6, 0) + random.normal_vector(0.01);
    sums[i % 2].add(point);
    sums[2].add(point);
  }
  sums[0].add(sums[1]);
  EXPECT_TRUE(sums[0].covariance().isApprox(sums[2].covariance(), 1e-6));
  EXPECT_NEAR(sums[2].covariance().trace(), 3e-4, 1e-4);
}

TEST(RankUpdate, FactorizesLikeEigenAtEverySize) {
  for (const int size : {1, 7, 8, 33, 70}) {
    const MatrixXd root = MatrixXd::Random(size, size + 3);
    MatrixXd matrix = root * root.transpose();
    const MatrixXd expected = matrix.llt().matrixL();
    ASSERT_TRUE(factorize_leading_columns(matrix, size));
    EXPECT_TRUE(MatrixXd(matrix.triangularView<Eigen::Lower>()).isApprox(expected, 1e-9));
  }
}

TEST(RankUpdate, EliminatesMirrorsAndCombinesLikeEigen) {
  for (const int size : {3, 8, 21, 50}) {
    const MatrixXd factor = MatrixXd::Random(5, 5) + 3 * MatrixXd::Identity(5, 5);
    MatrixXd columns = MatrixXd::Random(size, 5);
    const MatrixXd solved =
        columns * MatrixXd(factor.triangularView<Eigen::Lower>()).transpose().inverse();
    MatrixXd matrix = MatrixXd::Identity(size, size);
    eliminate_columns(matrix, columns, factor);
    mirror_lower(matrix);
    EXPECT_TRUE(columns.isApprox(solved, 1e-12));
    EXPECT_TRUE(
        matrix.isApprox(MatrixXd::Identity(size, size) - solved * solved.transpose(), 1e-12));
    VectorXd sum(size);
    combine_columns(matrix, std::array{2, 0}, std::array{0.5, -3.0}.data(), sum);
    EXPECT_TRUE(sum.isApprox(0.5 * matrix.col(2) - 3 * matrix.col(0), 1e-12));
  }
}

TEST(Inertial, IntegrationFollowsAWalkForwardsAndBack) {
  Rig rig = rig_named("single");
  rig.imu = Imu{"/imu", 1e-9, 1e-9, 1e-12, 1e-12};
  const Simulation walk(dataset_named("lab"), rig, 1, 20);
  const ImuSeries imu(walk.imu_samples(), *rig.imu);
  const Trajectory truth = walk.true_trajectory();
  const Time from = truth.span().begin + from_seconds(15);
  const InertialState start{from, truth.at(from), {1, 0, 0}};
  const InertialState end = integrated(start, imu, from + from_seconds(1));
  // The simulated biases, which the state does not know, account for the rest.
  EXPECT_LT(end.world_from_body.rotation.angularDistance(truth.at(end.time).rotation), 0.02);
  EXPECT_LT(
      (integrated(end, imu, from).world_from_body.translation - start.world_from_body.translation)
          .norm(),
      1e-9);
}

}  // namespace packmap
