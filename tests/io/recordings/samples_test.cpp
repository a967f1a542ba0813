// The expected values are those that independent readers give for the sample recordings.

#include "io/intake/intake.h"
#include "io/recordings/ros_messages.h"
#include "support/commands.h"
#include "support/inspection.h"

namespace packmap {

class Samples : public testing::Test {
 protected:
  void SetUp() override {
    if (!exists(sample_path("formats"))) GTEST_SKIP() << "no sample recordings";
  }

  struct Expected {
    std::string file;
    size_t messages = 0;
    std::string topic;
    /// Pointers into the topic's entry, and their values.
    std::map<std::string, Json> values;
  };

  static void check(const std::vector<Expected>& all) {
    for (const auto& [file, messages, name, values] : all) {
      const Json result = inspected(sample_path(file));
      EXPECT_EQ(result["messages"], messages) << file;
      for (const auto& [pointer, expected] : values) {
        const Json found = topic_in(result, name).value(Json::json_pointer(pointer), Json());
        const bool is_near = found.is_number() && expected.is_number_float() &&
                             std::abs(found.get<double>() - expected.get<double>()) < 6e-4;
        EXPECT_TRUE(is_near || found == expected)
            << file << " " << name << pointer << ": " << found;
      }
    }
  }

  Scratch scratch;
};

TEST_F(Samples, Ros1Bags) {
  const auto bag = [](const std::string& name) { return "formats/ros1/" + name + ".bag"; };
  for (const char* name : {"example", "example-bz2", "example-lz4"}) {
    check({{bag(name), 8647, "/tf", {{"/messages", 2688}}},
           {bag(name), 8647, "/rosout", {{"/first_arrival", "1396293887.844783943"}}}});
  }
  for (const char* name : {"hokuyo_scan", "hokuyo_scan.unindexed.derived"}) {
    check({{bag(name),
            360,
            "/scan",
            {{"/first_stamp", "1282836370.970876375"},
             {"/first_message/beams", 681},
             {"/first_message/first_range", 3.002}}}});
  }
  check({{bag("no-messages"), 0},
         {bag("example-unsorted-chunks"), 3, "foo", {{"/first_arrival", "1.000000000"}}},
         {bag("backpack_multiecho_imu"),
          731,
          "/horizontal_laser_2d",
          {{"/messages", 114},
           {"/first_message/beams", 1079},
           {"/first_message/first_range", 2.037}}},
         {bag("backpack_multiecho_imu"),
          731,
          "/imu",
          {{"/first_stamp", "1405076473.471744000"}, {"/first_message/accel/2", 9.768546}}},
         {bag("robot_accel_in_g"),
          1700,
          "/imu_data",
          {{"/units/accel", "g"},
           // Three stamps step back by the recorder's times, but none in the order of the file.
           {"/repairs/backward_stamps", Json()},
           {"/first_message/accel/2", 1.049}}},
         {bag("imu_odom_bz2"),
          6121,
          "/jackal_velocity_controller/odom",
          {{"/first_message/position/0", 0.157157}}},
         {bag("luminar_cloud_scan_lz4"),
          15,
          "/luminar_pointcloud",
          {{"/first_message/points", 35707},
           {"/first_message/first_point/1", 41.32064},
           {"/repairs/stamped_at_end", 5}}},
         {bag("velodyne_xyzir_lz4"),
          1,
          "/pointcloud2",
          {{"/first_message/points", 124914}, {"/first_message/first_point/0", 436.002}}},
         {bag("image_raw"),
          4,
          "/spot/depth/frontleft/image",
          {{"/first_message/encoding", "16UC1"}, {"/first_message/bytes", 424 * 240 * 2}}},
         {bag("image_compressed"),
          4,
          "/spot/camera/hand_color/image/compressed",
          {{"/first_message/bytes", 91749}, {"/first_message/width", 640}}},
         {bag("tf_example"), 518, "/tf", {{"/messages", 517}}}});
  EXPECT_THAT(message_of<InputError>([&] { inspected(sample_path(bag("old_format_v1.2"))); }),
              AllOf(HasSubstr("v1.2"), HasSubstr("rosbag fix")));
}

TEST_F(Samples, Ros2Bags) {
  for (const std::string folder : {"formats/mcap/", "formats/ros2-sqlite3/"}) {
    check({{folder + "talker", 20, "/parameter_events", {{"/messages", 0}}},
           {folder + "wbag", 6074},
           {folder + "all_types",
            188,
            "/test/sensor_msgs/imu",
            {{"/first_message/accel/2", 9.8}, {"/first_message/gyro/1", 0.02}}},
           {folder + "all_types",
            188,
            "/test/sensor_msgs/fluid_pressure",
            {{"/first_message/pressure", 101325.0}}},
           {folder + "all_types",
            188,
            "/test/sensor_msgs/point_cloud2",
            {{"/first_message/points", 3}}},
           {folder + "all_types",
            188,
            "/test/sensor_msgs/multi_echo_laser_scan",
            {{"/first_message/first_range", 1.5}}}});
  }
  check({{"formats/mcap/nav2_turtlebot_zstd.mcap",
          8197,
          "/odom",
          {{"/messages", 2639}, {"/first_message/position/0", -2.801917}}},
         {"formats/mcap/nav2_turtlebot_lz4.derived.mcap",
          8197,
          "/odom",
          {{"/first_stamp", "928.800000000"}}},
         {"formats/ros2-sqlite3/tf_example", 518},
         {"formats/ros2-sqlite3/turtlebot3",
          6431,
          "/scan",
          {{"/messages", 369},
           {"/first_message/beams", 219},
           {"/first_message/first_range", 1.754}}}});
}

TEST_F(Samples, McapConformanceFilesGiveTheirMessages) {
  struct Collector : Intake {
    using Intake::Intake;
    void on_message(const Message& message) override {
      messages.emplace_back(message.arrival->time_since_epoch().count(), message.payload);
    }
    std::vector<std::pair<int64_t, std::string>> messages;
  };
  ASSERT_EQ(run_program(
                {"tar", "-xzf", sample_path("formats/mcap/conformance.tar.gz"), "-C", scratch / ""})
                .exit_code,
            0);
  int files = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch / "")) {
    if (entry.path().extension() != ".mcap") continue;
    std::vector<std::pair<int64_t, std::string>> expected;
    const Json listing = Json::parse(read_file(Path(entry.path()).replace_extension(".json")));
    for (const Json& record : listing["records"]) {
      if (record["type"] != "Message") continue;
      std::map<std::string, Json> fields;
      for (const Json& field : record["fields"]) fields[field[0]] = field[1];
      expected.emplace_back(std::stoll(fields.at("log_time").get<std::string>()), "");
      for (const Json& byte : fields.at("data"))
        expected.back().second += static_cast<char>(std::stoi(byte.get<std::string>()));
    }
    Collector collector(std::nullopt, [](const Topic&) { return true; });
    read_recording(entry.path(), collector);
    EXPECT_EQ(collector.messages, expected) << entry.path();
    const bool has_schemas = std::ranges::any_of(
        listing["records"], [](const Json& record) { return record["type"] == "Schema"; });
    for (const auto& [name, record] : collector.topics())
      EXPECT_EQ(record.topic.type, has_schemas ? "Example" : "") << entry.path();
    EXPECT_THAT(collector.warnings(), testing::IsEmpty()) << entry.path();
    ++files;
  }
  EXPECT_EQ(files, 416);
}

TEST_F(Samples, HesaiCloudWithUnalignedTimes) {
  Reading reading = RosTopic("/points", "sensor_msgs/msg/PointCloud2", Serialization::kCdr)
                        .decode(read_file(sample_path("formats/cdr/pointcloud2_hesai_layout.cdr")));
  auto& cloud = std::get<RawCloud>(reading.value);
  ASSERT_EQ(cloud.points.size(), 64000);
  EXPECT_NEAR(cloud.points[0].position.y(), 1.117844, 1e-6);
  EXPECT_EQ(cloud.points[0].intensity, 61);
  Repairs repairs;
  LidarCheck().clean(cloud, repairs);
  EXPECT_NEAR(std::ranges::max(cloud.points, {}, &LidarPoint::delay).delay, 0.0498, 1e-4);
  EXPECT_EQ(std::ranges::max(cloud.points, {}, &LidarPoint::ring).ring, 31);
}

TEST_F(Samples, LogsAndFolders) {
  check({{"carmen/intel.clf.bz2",
          2 * 13631 + 26915 + 1,
          "FLASER",
          {{"/first_message/stamp", "976052857.337530000"}, {"/repairs/backward_stamps", 631}}},
         {"carmen/fr-clinic_robotlaser.clf.bz2",
          2 * 6917 + 1,
          "ROBOTLASER1",
          {{"/first_message/first_range", 14.12}}},
         {"euroc-mh01", 4430, "cam0", {{"/first_message/width", 752}}},
         {"kitti-0005", 200, "lidar", {{"/first_message/first_point/0", 22.719}}},
         {"hilti-hall", 177, "lidar", {{"/first_message/points", 12000}}}});
  EXPECT_NEAR(drafted_rig(sample_path("carmen/fr079.clf.bz2"))
                  .scanners.at(0)
                  .body_from_sensor.translation.x(),
              -0.04, 1e-4);
  for (const char* name :
       {"barometer/advio-01", "carmen/mit-csail.clf.bz2", "carmen/mit-killian.clf.bz2",
        "euroc-mh01", "hilti-hall", "kitti-0005", "robot-room", "tum-rgbd"}) {
    const CommandResult result = run_packmap({"import", sample_path(name), scratch / "work"});
    EXPECT_EQ(result.exit_code, 0) << result.output;
  }
}

TEST_F(Samples, RigsThatUsersHave) {
  const Rig urdf = drafted_rig(sample_path("formats/ros1/backpack_multiecho_imu.bag"),
                               sample_path("formats/urdf/backpack_2d.urdf"));
  EXPECT_TRUE(
      urdf.scanners.at(0).body_from_sensor.translation.isApprox(Vector3d(0.1007, 0, 0.0558)));
  EXPECT_NEAR(
      to_rpy(
          read_urdf(sample_path("formats/urdf/backpack_3d.urdf")).at(2).parent_from_child.rotation)
          .y(),
      1.3963, 1e-9);

  const Rig euroc = drafted_rig(sample_path("euroc-mh01"),
                                sample_path("formats/kalibr/euroc_mav_imucam_chain.yaml"));
  EXPECT_NEAR(euroc.cameras.at(0).body_from_sensor.translation.x(), -0.0216401, 1e-6);
  EXPECT_DOUBLE_EQ(euroc.imu->gyro_noise, 1.6968e-4);
  const Camera t265 =
      read_rig_source(sample_path("formats/kalibr/rs_t265_imucam_chain.yaml")).cameras.at(0);
  EXPECT_EQ(t265.model, CameraModel::kEquidistant);
  EXPECT_NEAR(t265.body_from_sensor.inverse().translation.x(), 0.0098477, 1e-6);
  EXPECT_NEAR(t265.time_offset, 0.0056186, 1e-7);

  const Rig fisheye = read_rig(scratch.file(
      "rig.yaml", "cameras: [{topic: /a, ocamcalib: " +
                      yaml_quoted(sample_path("formats/ocamcalib/calib_results_0.txt").string()) +
                      "}]"));
  const Camera camera = read_rig(scratch.file("again.yaml", format_rig(fisheye))).cameras.at(0);
  EXPECT_THAT(camera.intrinsics,
              testing::ElementsAre(798.175741, 794.308657, 1.000305, -0.000277, -0.000925));
  EXPECT_DOUBLE_EQ(camera.distortion.at(4), 5.800006e-10);
  EXPECT_EQ(camera.inverse_distortion.size(), 10);
}

}  // namespace packmap
