#include "io/log/log.h"
#include "io/messages/cloud_decoding.h"
#include "support/inspection.h"
#include "support/sample_writers.h"

namespace packmap {
namespace {

struct Unpacked {
  std::vector<LidarScan> clouds;
  std::vector<ImuSample> imu;
};

Unpacked unpacked(const Path& recording) {
  const Scratch scratch;
  run_import(recording, scratch / "work", {});
  const Log log(scratch / "work/log", read_rig(scratch / "work/rig.initial.yaml"));
  return {log.scanner(0).read_all<LidarScan>(), log.read_imu()};
}

std::vector<std::string> packets_of(std::string (*make)(int), int count) {
  std::vector<std::string> packets(count);
  for (int i = 0; i < count; ++i) packets[i] = make(i);
  return packets;
}

}  // namespace

TEST(Packets, AVelodyneCaptureGivesSweepsThatTurnClockwise) {
  const Scratch scratch;
  const std::vector<LidarScan> clouds =
      unpacked(scratch.file("walk.pcap", pcap_file(packets_of(velodyne_packet, 150)))).clouds;
  ASSERT_EQ(clouds.size(), 2);
  EXPECT_NEAR(to_seconds(clouds[1].time - clouds[0].time), 0.0995, 1e-4);
  const LidarPoint& quarter = clouds[0].points.at(7200);
  EXPECT_NEAR(quarter.delay, 0.0249, 1e-4);
  EXPECT_LT((quarter.position - Vector3f(0, -3.864F, -1.024F)).norm(), 0.002);
}

TEST(Packets, AnOusterCaptureNeedsItsMetadataAndMayBeFragmented) {
  const Scratch scratch;
  const Path capture = scratch.file("walk.pcap", pcap_file(packets_of(ouster_packet, 6)));
  EXPECT_THAT(message_of<InputError>([&] { unpacked(capture); }),
              HasSubstr("put its JSON file beside"));
  std::ignore = scratch.file("walk.json", ouster_metadata());
  const std::vector<LidarScan> clouds = unpacked(capture).clouds;
  ASSERT_EQ(clouds.size(), 3);
  const LidarPoint& quarter = clouds[1].points.at(128);
  EXPECT_NEAR(quarter.delay, 0.025, 1e-6);
  EXPECT_LT((quarter.position - Vector3f(0, 4.330F, 2.536F)).norm(), 0.002);
}

TEST(Packets, RealOustersGiveThePublishedValues) {
  const Path folder = sample_path("formats/packets/ouster");
  if (!exists(folder)) GTEST_SKIP() << "the samples are not here";
  const auto [clouds, imu] = unpacked(folder / "OS-1-128_v2.3.0_1024x10_lb_n3.pcap");
  ASSERT_EQ(clouds.size(), 3);
  EXPECT_EQ(clouds[0].time, Time(Duration(991'587'364'520)));
  EXPECT_EQ(clouds[2].points.size(), 107532);
  Vector3d sum = Vector3d::Zero();
  for (const LidarPoint& point : clouds[0].points) sum += point.position.cast<double>();
  EXPECT_LT((sum / 107647 - Vector3d(0.1415, 1.9064, 0.6001)).norm(), 1e-4);
  EXPECT_LT((imu.at(0).accel - Vector3d(3.5913, 0.7207, 10.1490)).norm(), 1e-4);
  for (const char* name :
       {"512x10_raw.bag", "OS-0-32-U1_v2.2.0_1024x10.pcap", "OS-1-32-G_v2.1.1_1024x10.pcap"})
    EXPECT_NEAR(unpacked(folder / name).clouds.at(0).points.back().delay, 0.1, 0.001) << name;
}

TEST(Packets, RealVelodynesGiveWhatAnotherDriverDoes) {
  const Path folder = sample_path("formats/packets/velodyne");
  if (!exists(folder)) GTEST_SKIP() << "the samples are not here";
  for (const auto& [bag, file] : {std::pair{"vlp16", "vlp16-1673400472138016708.pcd"},
                                  {"vlp32", "vlp32-1713492677464078412.pcd"}}) {
    const std::vector<LidarScan> clouds = unpacked(folder / bag).clouds;
    const std::vector<LidarPoint> theirs = read_cloud_file(folder / file, {}).points;
    int near = 0;
    for (size_t i = 0; i < 100; ++i) {
      const Vector3f wanted = theirs[i * theirs.size() / 100].position;
      near += std::ranges::any_of(clouds,
                                  [&](const LidarScan& cloud) {
                                    return std::ranges::any_of(
                                        cloud.points, [&](const LidarPoint& point) {
                                          return (point.position - wanted).norm() < 0.02;
                                        });
                                  })
                  ? 1
                  : 0;
    }
    EXPECT_GT(near, 92) << bag;
  }
}

}  // namespace packmap
