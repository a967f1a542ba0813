#include "io/tables/fault_file.h"
#include "support/chain.h"

namespace packmap {

class Recovery : public Chain {
 protected:
  std::string map_well(double error) {
    const CommandResult result = map(nominal_rig());
    EXPECT_EQ(result.exit_code, 0) << result.output;
    EXPECT_LT(error_of("trajectory.tum"), error) << result.output;
    return result.output;
  }
};

TEST_F(Recovery, CalibratesAndMapsThroughFaultsOfTheImuAndNamesThem) {
  simulate(dataset_with("lab", R"(faults:
  - {sensor: gyro, kind: offset, during_s: [8, 8.004], by: [0, 30, 0]}
  - {sensor: accelerometer, kind: swing, during_s: [17, 18], by: [-3, 0, 1]}
  - {sensor: imu, kind: frozen, during_s: [24, 25]}
  - {sensor: imu, kind: silent, during_s: [33, 99]}
)"),
           rig_named("slanted"), 40);
  const std::string output = map_well(0.003);
  EXPECT_THAT(output, HasSubstr("the gyro gave a spike at 7.9 s"));
  EXPECT_THAT(output, testing::ContainsRegex("accelerometer disagreed with the scans from 1[67]"));
  EXPECT_THAT(output, HasSubstr("the IMU was stuck"));
  EXPECT_GT(read_tum(scratch / "work/trajectory.tum").span().seconds(), 39);
  EXPECT_EQ(read_faults(scratch / "work/odometry/faults.csv").size(), 6);
  expect_true_rig("rig.yaml");
}

TEST_F(Recovery, KeepsTheRigIfTheImuFreezesTooSoonToCalibrateWith) {
  simulate(dataset_with("lab", "faults: [{sensor: imu, kind: frozen, during_s: [8, 99]}]\n"),
           rig_named("slanted"), 30);
  const CommandResult result = map(true_rig());
  EXPECT_THAT(result.output, HasSubstr("so the rig is kept as given"));
  EXPECT_LT(error_of("trajectory.tum"), 0.01);
}

TEST_F(Recovery, RefinesWithASlowImu) {
  simulate(dataset_with("lab", "rates: {imu_hz: 25}\n"), rig_named("slanted"), 30);
  map_well(0.003);
}

TEST_F(Recovery, TurnsTheWheelsByTheirMountingAndSplitsTheirWalkAtAPause) {
  Rig rig = rig_named("level");
  rig.odometer_topic = "/odom";
  rig.body_from_odometer = Pose{from_rpy({0, 0, kPi / 2}), {0.2, 0, -1}};
  simulate(dataset_with("lab", ""), rig, 30);
  EXPECT_THAT(map_well(0.05), testing::Not(HasSubstr("disagreed")));

  simulate(dataset_with("lab", "paused_s: [20, 22.5]\n"), rig, 30);
  EXPECT_THAT(map(nominal_rig()).output, testing::Not(HasSubstr("a new piece starts then")));

  simulate(dataset_with("lab", "paused_s: [20, 28]\n"), rig, 40);
  EXPECT_THAT(map(nominal_rig()).output, HasSubstr("a new piece starts then"));
}

}  // namespace packmap
