#include "io/intake/draft_rig.h"
#include "io/log/log.h"
#include "io/plans/dxf_file.h"
#include "io/tables/trajectory_files.h"
#include "support/inspection.h"
#include "support/sample_writers.h"

namespace packmap {
namespace {

Path driver_file(const std::string& name) { return sample_path("../cases/drivers") / name; }

std::string left_out_of(const Path& recording, const std::string& topic) {
  return topic_in(inspected(recording), topic).value("left_out", "");
}

/// Fifty ticks of the messages that `make` gives for each.
Path recording_of(const Scratch& scratch,
                  const std::function<void(uint32_t, std::vector<SampleMessage>&)>& make) {
  std::vector<SampleMessage> messages;
  for (uint32_t ms = 1000; ms < 2000; ms += 20) make(ms, messages);
  return scratch.file("walk.mcap", mcap_file(messages, false));
}

SampleMessage imu_message(const std::string& topic, uint32_t ms, double rate, double force) {
  return {topic, "sensor_msgs/msg/Imu", ms,
          MessageWriter(true)
              .header(ms, "imu")
              .zeros(13)
              .add(rate, -rate, 0.0)
              .zeros(9)
              .add(0.0, 0.0, force)
              .zeros(9)
              .bytes()};
}

}  // namespace

class Drivers : public testing::Test {
 protected:
  void SetUp() override {
    if (!exists(driver_file(""))) GTEST_SKIP() << "the samples are not here";
  }
};

TEST_F(Drivers, DepthIsTakenOnceAndThroughItsOwnLens) {
  const Rig own = drafted_rig(driver_file("realsense_default.bag"));
  EXPECT_EQ(own.cameras.at(0).depth_topic, "");
  EXPECT_TRUE(own.cameras.at(1).is_depth_only());
  EXPECT_EQ(own.cameras[1].intrinsics[0], 38.5);
  EXPECT_EQ(own.cameras[1].body_from_sensor.translation.x(), 0.015);
  EXPECT_TRUE(drafted_rig(driver_file("depth_only.bag")).cameras.at(0).is_depth_only());
  EXPECT_EQ(drafted_rig(driver_file("realsense_aligned_too.bag")).cameras.size(), 1);
  EXPECT_THAT(left_out_of(driver_file("realsense_aligned_too.bag"), "/camera/depth/image_rect_raw"),
              HasSubstr("the same depths"));
}

TEST_F(Drivers, WhatIsDerivedIsLeftOutAndNamed) {
  for (const auto& [file, kept, other] : std::vector<std::array<std::string, 3>>{
           {"ouster_all.bag", "/ouster/points", "/ouster/points2"},
           {"ouster_all.bag", "/ouster/points", "/ouster/range_image"},
           {"urg_multiecho.bag", "/first", "/last"},
           {"with_registered.bag", "/points", "/cloud_registered"},
           {"realsense_split_imu.bag", "/ouster/points", "/camera/gyro/sample"}}) {
    const Rig rig = drafted_rig(driver_file(file));
    ASSERT_EQ(rig.scanners.size() + rig.cameras.size(), 1) << file;
    EXPECT_EQ(rig.scanners[0].topic, kept);
    EXPECT_NE(left_out_of(driver_file(file), other), "") << file;
  }
}

TEST_F(Drivers, WhatCannotBeRightIsNamed) {
  const auto warnings_of = [](const std::string& file, const Path& rig = {}) {
    return inspected(driver_file(file), rig)["warnings"].dump();
  };
  EXPECT_THAT(warnings_of("livox_two_on_one_topic.bag"), HasSubstr("lidar_id 13"));
  EXPECT_THAT(warnings_of("same_default_frame.bag"), HasSubstr("cannot be the same"));
  EXPECT_THAT(warnings_of("for_urdf.bag", driver_file("revolute.urdf")), HasSubstr("joint 'j'"));
  EXPECT_THAT(left_out_of(driver_file("lens_models.bag"), "/c1/image_raw"), HasSubstr("'fov'"));
  EXPECT_THAT(left_out_of(driver_file("lens_models.bag"), "/c2/image_raw"), HasSubstr("12 terms"));
  EXPECT_EQ(drafted_rig(driver_file("lens_models.bag")).cameras.at(0).model,
            CameraModel::kEquidistant);
}

TEST_F(Drivers, RightStampsStay) {
  EXPECT_TRUE(inspected(driver_file("late_merge.bag"))["repairs"].empty());
  const Json lossy = topic_in(inspected(sample_path("users/lossy-laser")), "/scan");
  EXPECT_FALSE(lossy["repairs"].contains("burst_stamps"));
  EXPECT_NEAR(lossy["rate_hz"].get<double>(), 10, 2);
}

TEST_F(Drivers, TextFormatsAreReadAsTheyAreMeant) {
  const Json rear = topic_in(inspected(driver_file("flaser541.log")), "RLASER")["first_message"];
  EXPECT_NEAR(degrees(rear["first_angle"]), -135, 1e-9);
  EXPECT_NEAR(degrees(rear["angle_step"]), 0.5, 1e-9);
  EXPECT_EQ(drafted_rig(driver_file("flaser541.log")).scanners.size(), 2);
  EXPECT_GT(read_any_trajectory(driver_file("orbslam3_style.txt"))
                .poses()[0]
                .world_from_body.rotation.w(),
            0.99);
  EXPECT_EQ(read_dxf(driver_file("core_in_block.dxf")).lines.size(), 28);
}

TEST(Dxf, BlocksAreScaledTurnedAndPlacedAndMayNotHoldThemselves) {
  const Scratch scratch;
  const auto plan = [&](const std::string& inner) {
    std::string text = "0 SECTION 2 BLOCKS 0 BLOCK 2 A 10 1 20 0 0 LINE 10 1 20 0 11 2 21 0 " +
                       inner +
                       "0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES 0 INSERT 2 a 10 5 20 5 41 3 42 3 50 "
                       "90 0 ENDSEC 0 EOF ";
    std::ranges::replace(text, ' ', '\n');
    return scratch.file("plan.dxf", text);
  };
  const WallLine line = read_dxf(plan("")).lines.at(0);
  EXPECT_TRUE(line.from.isApprox(Vector2d(5, 5)) && line.to.isApprox(Vector2d(5, 8)));
  EXPECT_THAT(message_of<InputError>([&] { read_dxf(plan("0 INSERT 2 A 10 0 20 0 ")); }),
              HasSubstr("hold themselves"));
}

TEST(DraftRig, JoinsTheHalvesOfAnImu) {
  const Scratch scratch;
  run_import(recording_of(scratch,
                          [](uint32_t ms, auto& out) {
                            out.push_back(imu_message("/gyro", ms, 0.5, 0));
                            if (ms % 40 == 0)
                              out.push_back(imu_message("/accel", ms, 0, 8 + ms / 1000.0));
                          }),
             scratch / "work", {});
  const ImuSample sample =
      Log(scratch / "work/log", read_rig(scratch / "work/rig.initial.yaml")).read_imu().at(1);
  EXPECT_EQ(sample.gyro.x(), 0.5);
  EXPECT_NEAR(sample.accel.z(), 9.02, 1e-5);
}

TEST(DraftRig, NamesTheCauseOfAnImuThatCannotBeUsed) {
  const auto failure_of = [](const std::function<SampleMessage(uint32_t)>& make) {
    const Scratch scratch;
    return message_of<InputError>([&] {
      run_import(recording_of(scratch, [&](uint32_t ms, auto& out) { out.push_back(make(ms)); }),
                 scratch / "work", {});
    });
  };
  EXPECT_THAT(
      failure_of([](uint32_t ms) { return imu_message("/imu", ms, ms % 40 == 0 ? 1 : -1, 9.8); }),
      HasSubstr("two devices"));
  EXPECT_THAT(failure_of([](uint32_t ms) { return imu_message("/imu", ms, 1, 0.05); }),
              HasSubstr("with gravity left in"));
  EXPECT_THAT(failure_of([](uint32_t ms) {
                return SampleMessage{"/packets", "pandar_msgs/msg/PandarScan", ms, ""};
              }),
              HasSubstr("Replay the recording"));
}

TEST(Messages, AnImuThatMarksItsRatesAsMissingIsNotTakenAsStill) {
  const Scratch scratch;
  const Path recording = recording_of(scratch, [](uint32_t ms, auto& out) {
    MessageWriter message = MessageWriter(true).header(ms, "imu");
    message.zeros(16).add(-1.0).zeros(8).add(0.0, 0.0, 9.8).zeros(9);
    out.push_back({"/imu", "sensor_msgs/msg/Imu", ms, message.bytes()});
  });
  const Path rig = scratch.file("rig.yaml", "imu: {topic: /imu}\n");
  EXPECT_THAT(
      message_of<InputError>([&] { run_import(recording, scratch / "work", {.rig = rig}); }),
      HasSubstr("lacks the turn rate"));
}

TEST(DraftRig, FollowsAJointByItsNameAndDropsWhatLivoxTagsAsNoise) {
  const Scratch scratch;
  const Path recording = recording_of(scratch, [](uint32_t ms, auto& out) {
    const auto in = [&](const std::string& frame) { return MessageWriter(true).header(ms, frame); };
    out.push_back(imu_message("/imu", ms, 1, 9.8));
    out.push_back({"/scan", "sensor_msgs/msg/LaserScan", ms,
                   in("laser")
                       .add(1.5708F, 2.0F, 0.1F, 1e-4F, 0.1F, 0.1F, 30.0F, 2U, 2.0F, 2.0F, 0U)
                       .bytes()});
    out.push_back({"/joints", "sensor_msgs/msg/JointState", ms,
                   ms % 40 == 0
                       ? in("").add(2U).text("wheel").text("nod").add(2U, 3.0, kPi / 2).bytes()
                       : in("").add(2U).text("nod").text("wheel").add(2U, kPi / 2, 3.0).bytes()});
    constexpr uint8_t kByte = 0;
    out.push_back({"/livox", "livox_ros_driver2/msg/CustomMsg", ms,
                   in("livox")
                       .add(uint64_t{0}, 2U, 0U, 2U, 0U, 1.0F, 0.5F, 0.5F, kByte, uint8_t{16},
                            kByte, 1000U, 4.0F, 5.0F, 6.0F, kByte, uint8_t{4}, kByte)
                       .bytes()});
  });
  const Path urdf = scratch.file("robot.urdf",
                                 "<robot><joint name='nod' type='revolute'><parent "
                                 "link='imu'/><child link='laser'/></joint></robot>");
  run_import(recording, scratch / "work", {.rig = urdf});
  const Log log(scratch / "work/log", read_rig(scratch / "work/rig.initial.yaml"));
  std::vector<LidarScan> clouds;
  for (const size_t scanner : {0, 1})
    log.read_clouds(scanner, {at_seconds(1), at_seconds(1)},
                    [&](const LidarScan& one) { clouds.push_back(one); });
  for (const LidarPoint& point : clouds.at(0).points) EXPECT_NEAR(point.position.z(), 2, 0.02);
  EXPECT_EQ(clouds.at(1).points.size(), 1);
}

}  // namespace packmap
