#include "support/fixtures.h"

namespace packmap {

TEST(RigFile, SurvivesBeingWrittenAndRead) {
  const Scratch scratch;
  Rig rig = rig_named("orthogonal");
  rig.scanners[0].name = "a \"quoted\": name #1\n\u00e9";
  rig.scanners[1].time_offset = -0.0081;
  rig.imu->gyro_matrix(0, 1) = 0.002;
  rig.odometer_topic = "/odom";
  rig.body_from_odometer = Pose{from_rpy({0, 0, 1.5}), {0.2, 0, -0.4}};
  const std::string text = format_rig(rig, {3, ScannerVector::Constant(0.01)});
  const Rig read = read_rig(scratch.file("rig.yaml", text));
  EXPECT_EQ(read.scanners[0].name, rig.scanners[0].name);
  EXPECT_EQ(read.imu->gyro_matrix, rig.imu->gyro_matrix);
  EXPECT_LT(local_coordinates(read.body_from_odometer.value(), *rig.body_from_odometer).norm(),
            1e-6);
  for (size_t i = 0; i < 3; ++i)
    EXPECT_LT(local_coordinates(read.scanners[i], rig.scanners[i]).norm(), 1e-6);
}

TEST(RigFile, NamesTheLineAndTheCauseOfAMistake) {
  const Scratch scratch;
  const auto error = [&](Bytes text) {
    return message_of<InputError>([&] { read_rig(scratch.file("rig.yaml", text)); });
  };
  EXPECT_THAT(error("lasers:\n  - topic: /a\n    translaton: [0, 0, 0]\n"),
              HasSubstr("rig.yaml, line 3: unknown key 'translaton'; did you mean 'translation'?"));
  EXPECT_THAT(error("format: 2\nnew_key: 1\n"), HasSubstr("this is format 2"));
  EXPECT_THAT(error("lasers: [{topic: /a, translation: [0,1, 0,2, 0,3]}]"),
              HasSubstr("3 numbers, not 6"));
  EXPECT_THAT(error("lasers: [{topic: /a, translation: [100, 0, 420]}]"), HasSubstr("in metres"));
  EXPECT_THAT(error("lasers: [{topic: /a}, {topic: /a}]"), HasSubstr("two sensors"));
  EXPECT_THAT(error("imu: {gyro_noise: 0.1}"), HasSubstr("needs the key 'topic'"));
  EXPECT_THAT(error("imu: [}"), HasSubstr("not valid YAML"));
  EXPECT_THAT(error(""), HasSubstr("no sensor"));
}

TEST(RigFile, TakesWhatPeopleType) {
  const Scratch scratch;
  const Rig rig = read_rig(scratch.file(
      "rig.yaml",
      "\xEF\xBB\xBFLasers:\r\n\t- Topic: /caf\u00e9\r\n\t  Time_Offset: \u22120,008\r\n"));
  EXPECT_EQ(rig.scanners.at(0).topic, "/caf\u00e9");
  EXPECT_EQ(rig.scanners.at(0).time_offset, -0.008);
}

}  // namespace packmap
