#include "support/chain.h"
#include "common/base/statistics.h"
#include "io/files/json_file.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/cli/options_file.h"

namespace packmap {

TEST_F(Chain, MapsTwoStoreysWithoutAWarning) {
  simulate(source_path("datasets/office.yaml"));
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, Not(AnyOf(HasSubstr("warning"), HasSubstr("repaired"))));
  EXPECT_LT(error_of("odometry.tum"), 0.015);
  EXPECT_LT(error_of("optimized.tum"), 0.01);
  EXPECT_LT(error_of("trajectory.tum"), 0.002);
  expect_true_rig("rig.calibrated.yaml");
  expect_true_rig("rig.yaml");
  const std::vector<Loop> loops = read_accepted_loops(scratch / "work/loops.csv", truth().span());
  EXPECT_GT(loops.size(), 5);
  for (const Loop& loop : loops) EXPECT_LT(loop_gap(loop, truth()), 0.05);
  const Json cloud = read_json(scratch / "work/summary/cloud.json", 1)["counts"];
  EXPECT_GT(cloud["points"].get<double>(), 0.95 * cloud["returns"].get<double>());
  EXPECT_GT(file_size(scratch / "work/cloud.ply"), 16 * cloud["points"].get<size_t>());
}

TEST_F(Chain, FindsTheLasersOwnErrorsInAnUntidyRoom) {
  simulate(source_path("datasets/attic.yaml"));
  ASSERT_EQ(map(nominal_rig(), {"--until", "refine"}).exit_code, 0);
  EXPECT_LT(error_of("trajectory.tum"), 0.003);
  expect_true_rig("rig.yaml");
  EXPECT_GT(read_json(scratch / "work/planes.json", 1)["planes"].size(), 10);
}

TEST_F(Chain, CalibratesFromFiveDegreesAndTwentyCentimetres) {
  simulate(source_path("datasets/lab.yaml"));
  Rig rig = true_rig();
  Random random(1);
  for (Scanner& laser : rig.scanners) {
    laser.body_from_sensor =
        laser.body_from_sensor *
        Pose{exp_rotation(radians(5) * random.direction()), 0.2 * random.direction()};
    laser.time_offset += 0.01;
  }
  ASSERT_EQ(map(rig, {"--until", "calibrate"}).exit_code, 0);
  expect_true_rig("rig.calibrated.yaml");
}

TEST_F(Chain, MapsWithOneLaser) {
  simulate(source_path("datasets/lab.yaml"), "single");
  ASSERT_EQ(map(nominal_rig()).exit_code, 0);
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
}

TEST_F(Chain, MapsWithoutAnImu) {
  simulate(source_path("datasets/lab.yaml"));
  Rig rig = true_rig();
  rig.imu.reset();
  EXPECT_THAT(map(rig).output, HasSubstr("method spline, since the rig has no IMU"));
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
  EXPECT_EQ(map(rig, {"--method", "ekf"}).exit_code, 2);
}

TEST_F(Chain, MapsAndCalibratesWithALidar) {
  simulate(source_path("datasets/lab.yaml"), "puck");
  ASSERT_EQ(map(nominal_rig()).exit_code, 0);
  EXPECT_LT(error_of("trajectory.tum"), 0.003);
  expect_true_rig("rig.yaml");
}

TEST_F(Chain, MapsWithATurningLaserButRefusesAWalkWithoutItsImu) {
  simulate(source_path("datasets/lab.yaml"), "turning");
  ASSERT_EQ(map(nominal_rig(), {"--method", "cascade", "--until", "refine"}).exit_code, 0);
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
  Rig rig = true_rig();
  rig.imu.reset();
  const CommandResult result = map(rig);
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.output, HasSubstr("tracking"));
}

TEST_F(Chain, NamesALaserThatIsMountedUpsideDown) {
  simulate(source_path("datasets/lab.yaml"), rig_named("slanted"), 30);
  for (const size_t wrong : {0, 2}) {
    Rig rig = nominal_rig();
    rig.scanners[wrong].body_from_sensor.rotation *= from_rpy({kPi, wrong == 2 ? 0.6 : 0, 0});
    const CommandResult result = map(rig);
    EXPECT_EQ(result.exit_code, 1);
    EXPECT_THAT(result.output, HasSubstr("what '" + rig.scanners[wrong].name + "' sees"));
    Vector3d rpy;
    const std::string proposal = result.output.substr(result.output.find("It fits with rpy_deg"));
    std::istringstream numbers(proposal.substr(proposal.find('[')));
    for (double& angle : rpy) numbers.ignore() >> angle;
    EXPECT_LT(degrees(from_rpy(radians(1) * rpy)
                          .angularDistance(true_rig().scanners[wrong].body_from_sensor.rotation)),
              0.5);
    EXPECT_FALSE(exists(scratch / "work/cloud.ply"));
  }
}

TEST_F(Chain, KeepsTheGraphsPathIfTheAdjustmentDoesNotConverge) {
  simulate(source_path("datasets/lab.yaml"));
  const CommandResult result =
      map(nominal_rig(), {"--config", scratch.file("options.yaml", "refine: {max_rounds: 1}")});
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_THAT(result.output, HasSubstr("did not converge"));
  EXPECT_EQ(read_file(scratch / "work/trajectory.tum"), read_file(scratch / "work/optimized.tum"));
}

TEST_F(Chain, HoldsARealRobotLevelAndSaysSo) {
  if (!exists(sample_path("robot-room"))) GTEST_SKIP() << "no sample recordings";
  const CommandResult result =
      run_packmap({"run", sample_path("robot-room/robot.bag"), scratch / "work", "--rig",
                   sample_path("robot-room/rig.yaml"), "--method", "ekf"});
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output,
              AllOf(HasSubstr("assuming a level floor"), HasSubstr("translation z")));
  const Trajectory path = read_tum(scratch / "work/trajectory.tum");
  for (const TimedPose& pose : path.poses())
    ASSERT_LT(std::abs(pose.world_from_body.translation.z()), 0.1);
  EXPECT_EQ(read_rig(scratch / "work/rig.yaml").scanners[0].body_from_sensor.translation.z(), 0);
}

TEST_F(Chain, KeepsARealBackpackAtRest) {
  if (!exists(sample_path("formats"))) GTEST_SKIP() << "no sample recordings";
  const Path rig = scratch.file(
      "rig.yaml",
      "imu: {topic: /imu}\nlasers: [{topic: /horizontal_laser_2d, translation: [0.1, 0, 0.06]}]");
  const CommandResult result =
      run_packmap({"run", sample_path("formats/ros1/backpack_multiecho_imu.bag"), scratch / "work",
                   "--rig", rig});
  ASSERT_EQ(result.exit_code, 0) << result.output;
  const Trajectory path = read_tum(scratch / "work/trajectory.tum");
  for (const TimedPose& pose : path.poses())
    ASSERT_LT(pose.world_from_body.translation.norm(), 0.1);
  // It leans by over 3 degrees, as its first reading of the accelerometer shows.
  const Vector3d up = Vector3d(0.508827, -0.285466, 9.768546).normalized();
  EXPECT_GT((path.poses()[0].world_from_body.rotation * up).z(), std::cos(radians(1.5)));
  EXPECT_GT(file_size(scratch / "work/cloud.ply"), 1'000'000);
  EXPECT_THAT(result.output, HasSubstr("in the next walk, "));
}

TEST_F(Chain, FollowsARealBackpackThatTurnsAndLeans) {
  const Path recording = sample_path("fgi-backpack");
  if (!exists(recording)) GTEST_SKIP() << "no sample recordings";
  const CommandResult result = run_packmap({"run", recording, scratch / "work"});
  ASSERT_EQ(result.exit_code, 0) << result.output;
  const Trajectory path = read_tum(scratch / "work/trajectory.tum");
  const Trajectory reference = read_tum(recording / "reference.tum");
  const Time start = path.span().begin + from_seconds(1);
  std::vector<double> errors;
  std::vector<double> rotations;
  for (const TimedPose& pose : reference.poses()) {
    if (!path.span().contains(pose.time)) continue;
    const auto since_start = [&](const Trajectory& one) {
      return (one.at(start).inverse() * one.at(pose.time)).rotation;
    };
    errors.push_back(since_start(path).angularDistance(since_start(reference)));
    rotations.push_back(log_rotation(since_start(reference)).norm());
  }
  EXPECT_GT(degrees(root_mean_square(rotations)), 20);
  EXPECT_LT(degrees(root_mean_square(errors)), 1);
}

TEST(OptionsFile, TheOneInConfigHasEveryOptionAtItsDefault) {
  EXPECT_EQ(read_file(source_path("config/options.yaml")), default_options_file());
}

}  // namespace packmap
