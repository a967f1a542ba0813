#include "support/chain.h"

namespace packmap {
namespace {

/// Between the two largest walls that face each other along the first's normal.
double room_width(const Path& work) {
  const auto vector = [](const Json& json) { return Vector3d(json[0], json[1], json[2]); };
  auto walls = read_json(work / "planes.json", 1)["planes"].get<std::vector<Json>>();
  std::erase_if(walls,
                [&](const Json& plane) { return std::abs(vector(plane["normal"]).z()) > 0.1; });
  std::ranges::sort(walls, std::greater(),
                    [](const Json& wall) { return wall["support"].get<int>(); });
  const Vector3d normal = vector(walls.at(0)["normal"]);
  for (const Json& wall : walls) {
    if (vector(wall["normal"]).dot(normal) < -0.99)
      return normal.dot(vector(wall["centre"]) - vector(walls[0]["centre"]));
  }
  return 0;
}

}  // namespace

class Measuring : public Chain {
 protected:
  std::string map_within(double error, const Rig& rig, const std::vector<std::string>& flags = {}) {
    const CommandResult result = map(rig, flags);
    EXPECT_EQ(result.exit_code, 0) << result.output;
    EXPECT_LT(error_of("trajectory.tum"), error) << result.output;
    return result.output;
  }
};

TEST_F(Measuring, FindsClocksThatAreOffAndDriftAndANegatedAccelerometer) {
  Rig carried = rig_named("slanted");
  carried.imu->accel_matrix *= -1;
  carried.scanners[0].time_offset = 0.3;
  carried.scanners[1].clock_drift_ppm = -150;
  carried.scanners[1].clock_epoch = at_seconds(1.6e9);
  simulate(source_path("datasets/lab.yaml"), carried, 40);
  EXPECT_THAT(map_within(0.003, rig_named("slanted")),
              AllOf(HasSubstr("sign is negated"), HasSubstr("'top' by +0.")));
  const Rig found = read_rig(scratch / "work/rig.yaml");
  EXPECT_NEAR(found.scanners[1].clock_drift_ppm, -150, 15);
  EXPECT_EQ(found.scanners[2].clock_drift_ppm, 0);
}

TEST_F(Measuring, NamesAWrongTopicAndTheExportOfAQuickLook) {
  simulate(source_path("datasets/lab.yaml"), rig_named("slanted"), 20);
  Rig misspelt = nominal_rig();
  misspelt.scanners[1].topic = "/scan_lft";
  EXPECT_THAT(run_packmap({"inspect", scratch / "walk/walk.bag", "--rig",
                           scratch.file("misspelt.yaml", format_rig(misspelt))})
                  .output,
              HasSubstr("'/scan_lft' is not in the recording"));
  ASSERT_EQ(map(nominal_rig(), {"--quick"}).exit_code, 0);
  EXPECT_THAT(run_packmap({"cloud", scratch / "work", "--output", scratch / "site.las"}).output,
              AllOf(HasSubstr("site.las"), HasSubstr("path of a quick look")));
}

TEST_F(Measuring, FindsAClockThatAllLasersShare) {
  Rig carried = rig_named("slanted");
  for (Scanner& laser : carried.scanners) laser.time_offset = 0.06;
  simulate(source_path("datasets/lab.yaml"), carried, 40);
  EXPECT_THAT(map_within(0.003, rig_named("slanted")), HasSubstr("clock"));
  const Rig found = read_rig(scratch / "work/rig.yaml");
  for (size_t i = 0; i < found.scanners.size(); ++i)
    EXPECT_NEAR(found.scanners[i].time_offset, true_rig().scanners[i].time_offset, 0.001);
}

TEST_F(Measuring, FindsCheapSensorsScalesAndNoise) {
  Rig carried = rig_named("slanted");
  carried.imu->gyro_matrix *= 1.03;
  carried.imu->gravity = 9.8;
  for (Scanner& laser : carried.scanners) {
    laser.range_scale = 1.03;
    laser.range_noise = 0.025;
  }
  simulate(source_path("datasets/lab.yaml"), carried, 40);
  EXPECT_THAT(map_within(0.015, rig_named("slanted")),
              AllOf(HasSubstr("ranges read too long or too short"), HasSubstr("gyro's scale"),
                    HasSubstr("scatter by 2")));
  EXPECT_THAT(read_file(scratch / "work/report.json"), HasSubstr("rests on the IMU alone"));
}

TEST_F(Measuring, RepairsALeftHandedImuAndARigInOtherUnits) {
  Rig carried = rig_named("slanted");
  carried.imu->gyro_matrix = carried.imu->accel_matrix = Vector3d(1, 1, -1).asDiagonal();
  simulate(source_path("datasets/lab.yaml"), carried, 25);
  EXPECT_THAT(map_within(0.003, rig_named("slanted")), HasSubstr("its z axis is negated"));

  Rig in_radians = nominal_rig();
  Rig in_centimetres = nominal_rig();
  for (size_t i = 0; i < 3; ++i) {
    Quaterniond& rotation = in_radians.scanners[i].body_from_sensor.rotation;
    rotation = from_rpy(radians(1) * to_rpy(rotation));
    in_centimetres.scanners[i].body_from_sensor.translation *= 100;
  }
  EXPECT_THAT(map_within(0.003, in_radians), HasSubstr("are in radians"));
  EXPECT_THAT(map(in_centimetres).output, HasSubstr("centimetres"));
}

TEST_F(Measuring, UnalignedDepthGivesARoomsWidth) {
  Rig rig = rig_named("realsense");
  for (Camera& camera : rig.cameras) {
    // The simulated body has x ahead and z up.
    camera.body_from_sensor =
        Pose{from_rpy({-kPi / 2 - 0.3, 0, -kPi / 2})} * camera.body_from_sensor;
    camera.resolution /= 4;
    for (double& value : camera.intrinsics) value /= 4;
  }
  simulate(scratch.file("room.yaml", R"(format: 1
rig: unused
building:
  - blocks:
      - {from: [-1, 2], to: [5, 2], width: 6, z: [-0.2, 0]}
      - {from: [-1, 2], to: [5, 2], width: 6, z: [2.5, 2.7]}
      - {from: [-0.1, -1], to: [-0.1, 5], width: 0.2, z: [0, 2.5]}
      - {from: [4.1, -1], to: [4.1, 5], width: 0.2, z: [0, 2.5]}
      - {from: [-1, -0.1], to: [5, -0.1], width: 0.2, z: [0, 2.5]}
      - {from: [-1, 4.1], to: [5, 4.1], width: 0.2, z: [0, 2.5]}
walk: {speed: 0.5, warm_up: false, path: [[1, 1, 0], [3, 1, 0], [3, 3, 0], [1, 3, 0], [1, 1, 0]]}
)"),
           rig);
  map_within(0.03, nominal_rig());
  EXPECT_NEAR(room_width(scratch / "work"), 4, 0.04);
}

TEST_F(Measuring, MapsTheChosenSecondsWithTheChosenSensors) {
  simulate(source_path("datasets/lab.yaml"), rig_named("slanted"), 30);
  const std::string output = map_within(
      0.005, nominal_rig(), {"--begin-s", "4", "--end-s=24", "--without", "left, barometer"});
  EXPECT_THAT(output, Not(HasSubstr("repaired")));
  const TimeRange span = read_tum(scratch / "work/trajectory.tum").span();
  EXPECT_NEAR(to_seconds(span.begin - truth().span().begin), 4, 0.1);
  EXPECT_NEAR(span.seconds(), 20, 0.1);
  EXPECT_EQ(read_rig(scratch / "work/rig.yaml").scanners.size(), 2);
  EXPECT_THAT(map(nominal_rig(), {"--without", "lfet"}).output, HasSubstr("no sensor 'lfet'"));
  EXPECT_THAT(map(nominal_rig(), {"--begin-s", "99"}).output, HasSubstr("lasts only 30"));
  EXPECT_THAT(map(nominal_rig(), {"--end-s", "0.5"}).output, HasSubstr("too short"));
}

TEST(Config, EachRigOfAMakeIsRead) {
  for (const char* name : {"mid360", "avia", "ouster", "vlp16", "rplidar"})
    EXPECT_EQ(rig_named(name).scanners.size(), 1) << name;
}

}  // namespace packmap
