#include <rapidcheck.h>

#include "fuzz/parsers.h"
#include "io/files/json_file.h"
#include "io/recordings/ros_messages.h"
#include "support/inspection.h"
#include "support/sample_writers.h"

namespace packmap {

TEST(Containers, GiveTheSameReadingsInEitherByteOrder) {
  const Scratch scratch;
  const std::vector<SampleMessage> messages = sample_messages(true, 5);
  const Json expected = inspected(scratch.file("plain", mcap_file(messages, false)));
  EXPECT_EQ(expected["messages"], messages.size());
  EXPECT_EQ(topic_in(expected, "/livox")["sweep_s"], 0.05);
  EXPECT_EQ(topic_in(expected, "/points")["first_message"]["first_point"], Json({1, 2, 3}));
  EXPECT_EQ(topic_in(expected, "/cam/packed")["first_message"]["width"], 2);
  EXPECT_THAT(expected["repairs"], testing::IsEmpty());

  std::vector<SampleMessage> packed_messages = messages;
  for (SampleMessage& message : packed_messages) message.payload = zstd_packed(message.payload);
  for (const std::string& bytes :
       {mcap_file(messages, true), sqlite_file(messages), zstd_packed(sqlite_file(messages)),
        sqlite_file(packed_messages), mcap_file(sample_messages(true, 5, true), false)}) {
    EXPECT_EQ(inspected(scratch.file("other", bytes))["topics"], expected["topics"]);
  }
}

TEST(Messages, TheSecondVersionOfCdrGivesTheSizeOfItsLists) {
  const std::string list = MessageWriter(false)
                               .add(1U, 1U, 0U)
                               .blob(Bytes("imu\0", 4))
                               .blob(Bytes("top\0", 4))
                               .add(0.1, 0.2, 0.3, 0.0, 0.0, 0.0, 1.0)
                               .bytes();
  const std::string message = ByteWriter().append(Bytes("\0\7\0\0", 4)).write_sized(list).bytes();
  const Reading reading =
      RosTopic("/tf", "tf2_msgs/msg/TFMessage", Serialization::kCdr).decode(message);
  const FrameLink& link = std::get<Transforms>(reading.value).links.at(0);
  EXPECT_EQ(link.child, "top");
  EXPECT_EQ(link.parent_from_child.translation, Vector3d(0.1, 0.2, 0.3));
}

TEST(Messages, RectifiedAndBinnedImagesGetTheirOwnLens) {
  const MessageWriter head = MessageWriter(true).header(1000, "cam");
  MessageWriter info = head;
  info.add(2U, 4U).text("plumb_bob").add(1U, -0.1, 300.0, 0.0, 1.0, 0.0, 310.0, 0.5).zeros(12);
  info.add(280.0, 0.0, 1.5, 0.0, 0.0, 290.0, 0.5).zeros(5).add(2U, 2U, 0U, 0U, 0U, 0U, uint8_t{0});
  const std::string image =
      MessageWriter(head).add(1U, 2U).text("mono8").add(uint8_t{0}, 2U).blob("ab").bytes();
  const Scratch scratch;
  const Camera camera =
      drafted_rig(
          scratch.file("bag", mcap_file({{"/cam/camera_info", "sensor_msgs/msg/CameraInfo", 1000,
                                          info.bytes()},
                                         {"/cam/image_rect", "sensor_msgs/msg/Image", 1000, image}},
                                        false)))
          .cameras.at(0);
  EXPECT_EQ(camera.resolution, Eigen::Vector2i(2, 1));
  EXPECT_THAT(camera.intrinsics, testing::ElementsAre(140, 145, 0.5, 0));
  EXPECT_THAT(camera.distortion, testing::Each(0));
}

TEST(Containers, AreReadAsFarAsTheyGo) {
  const Scratch scratch;
  const std::vector<SampleMessage> messages = sample_messages(true, 40);
  for (const std::string& whole :
       {mcap_file(messages, false), mcap_file(messages, true),
        sqlite_file(sample_messages(true, 200), 4096), ros1_file(100, 5000)}) {
    const double all = inspected(scratch.file("whole", whole))["messages"];
    const Json cut = inspected(scratch.file("cut", whole.substr(0, whole.size() * 8 / 10)));
    EXPECT_NEAR(cut["messages"].get<double>() / all, 0.78, 0.08);
    EXPECT_THAT(cut["warnings"].at(0).get<std::string>(), HasSubstr("cut off"));
  }
}

TEST(Containers, SkipADamagedChunkAndGiveItsTimeSpan) {
  const Scratch scratch;
  const std::string bag = ros1_file(100, 5000);
  const std::string mcap = mcap_file(sample_messages(true, 100), true);
  for (auto [bytes, place] : {std::pair{bag, bag.find("op=\x02", bag.size() / 2) - 8},
                              {bag, bag.find("op=\x05", bag.size() / 2) - 8},
                              {mcap, mcap.find("\x28\xB5\x2F\xFD", mcap.size() / 2)}}) {
    const Json result = inspected(scratch.file("damaged", bytes.replace(place, 12, 12, '\xEE')));
    EXPECT_THAT(result["warnings"].at(0).get<std::string>(),
                testing::ContainsRegex("damaged chunk .* spans [3-6].[0-9] to [4-8].[0-9] s"));
    EXPECT_GT(topic_in(result, "/imu")["messages"], 75);
    EXPECT_NEAR(result["seconds"], 9.9, 0.01);
  }
}

TEST(Containers, RefuseLengthsThatNoFileHolds) {
  const Scratch scratch;
  const auto error = [&](std::string bytes, size_t place, auto length) {
    put(&bytes[place], length);
    return message_of<InputError>([&] { inspected(scratch.file("wrong", bytes)); });
  };
  const std::string bag = ros1_file(3, 4);
  const size_t chunk_size = bag.find("size=") + 5;
  EXPECT_THAT(error(bag, chunk_size, 0xF0000000U), HasSubstr("over the limit"));
  EXPECT_THAT(error(bag, chunk_size + 4, 0x100000U), HasSubstr("cannot hold"));
  const std::string mcap = mcap_file(sample_messages(true, 2), false);
  EXPECT_THAT(error(mcap, 30, uint64_t{1} << 60), HasSubstr("over the limit"));
  EXPECT_THAT(error(mcap, 30, uint64_t{1} << 20), HasSubstr("cannot hold"));
  EXPECT_THAT(error(ros1_file(1, 200'000), 0, '#'), HasSubstr("200000 beams is over the limit"));
}

TEST(Containers, JoinThePartsOfASplitBagInTheirOrder) {
  const Scratch scratch;
  const std::vector<SampleMessage> messages = sample_messages(true, 12);
  for (ptrdiff_t part = 0; part < 12; ++part) {
    std::ignore = scratch.file(
        fmt::format("bag/walk_{}.db3", part),
        sqlite_file({messages.begin() + 11 * part, messages.begin() + 11 * (part + 1)}));
  }
  const Json result = inspected(scratch.file("bag/metadata.yaml", "anything"));
  EXPECT_EQ(topic_in(result, "/scan")["messages"], 12);
  EXPECT_THAT(result["repairs"], testing::IsEmpty());
}

TEST(SensorFolder, TakesAHomeMadeLoggersFilesAsASpreadsheetSavesThem) {
  const Scratch scratch;
  std::ignore =
      scratch.file("plain/imu/data.csv",
                   "#timestamp [ns],wx,wy,wz,ax,ay,az\n1500000000,0.1,0.2,0.3,0,0.5,9.8\n");
  std::ignore = scratch.file("plain/laser/data.csv",
                             "#timestamp "
                             "[ns],angle_min,angle_increment,time_increment,range_0,range_"
                             "1\n1500000000,-1,0.5,0.001,2.5,nan\n");
  std::ignore = scratch.file("saved/imu/data.csv",
                             "My walk\r\nTime [s];Acc X;Acc Y;Acc Z;Gyro X;Gyro Y;Gyro "
                             "Z\r\n1,5;0;0,5;9,8;0,1;0,2;0,3\r\n");
  std::ignore = scratch.file("saved/laser/data.csv",
                             "time_ms\tANGLE_MIN\tangle_increment\ttime_increment\trange_0\trange_"
                             "1\n\n1500\t-1\t0,5\t0,001\t2,5\t\n");
  const Json plain = inspected(scratch / "plain");
  EXPECT_EQ(topic_in(plain, "laser")["first_message"]["beams"], 2);
  EXPECT_EQ(inspected(scratch / "saved"), plain);
  std::ignore = scratch.file("plain/imu/data.csv",
                             "#timestamp [ns],wx,wy,wz,ax,ay,az\n1.40364E+18,0,0,0,0,0,9.8\n");
  EXPECT_THAT(message_of<InputError>([&] { inspected(scratch / "plain"); }),
              HasSubstr("line 2: the time '1.40364E+18' was rounded"));
}

TEST(Parsers, AcceptTheirSeedsAndSurviveAnyChangeToThem) {
  const Scratch scratch;
  for (const Parser& parser : all_parsers()) {
    for (const std::string& seed : parser.seeds)
      EXPECT_TRUE(parser.accepts(seed, scratch)) << parser.name;
    EXPECT_TRUE(rc::check(parser.name, [&](uint64_t seed) {
      Random random(seed);
      for (std::string bytes : parser.seeds) {
        for (size_t left = 1 + random.index(6); left > 0; --left)
          bytes[random.index(bytes.size())] = static_cast<char>(random.index(256));
        if (random.uniform() < 0.3) bytes.resize(random.index(bytes.size()));
        std::ignore = parser.accepts(bytes, scratch);
      }
    }));
  }
}

}  // namespace packmap
