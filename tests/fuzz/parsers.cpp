#include "fuzz/parsers.h"

#include "io/clouds/las_format.h"
#include "io/intake/draft_rig.h"
#include "io/messages/cloud_decoding.h"
#include "io/messages/ouster_packets.h"
#include "io/messages/point_packing.h"
#include "io/plans/dxf_file.h"
#include "io/recordings/ros_messages.h"
#include "io/rig/ocamcalib_file.h"
#include "io/rig/rig_file.h"
#include "io/tables/control_file.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "support/sample_writers.h"

namespace packmap {
namespace {

using namespace std::string_literals;

void take_in(const std::function<void(Intake&)>& feed) {
  Intake intake(std::nullopt, [](const Topic&) { return true; });
  feed(intake);
  intake.finish();
  format_rig(draft_rig(intake, {}).rig);
  std::ignore = intake.warnings();
}

void read_whole(const Path& path) {
  take_in([&](Intake& intake) { read_recording(path, intake); });
}

void read_capture(const Path& path) {
  write_file(Path(path).replace_extension(".json"), ouster_metadata());
  read_whole(path);
}

void decode_with_metadata(const Path& path) {
  const OusterSensor sensor(read_file(path));
  RawCloud cloud;
  if (sensor.packet_bytes() < 100'000)
    sensor.add_points(std::string(sensor.packet_bytes(), '\1'), cloud);
}

/// The first byte picks the type and the serialization.
Parser message_parser() {
  std::vector<SampleMessage> kinds = sample_messages(true, 1);
  const size_t velodyne = kinds.size();
  kinds.push_back({.type = "velodyne_msgs/msg/VelodyneScan"});
  Parser parser{"messages", "message", {}, [kinds](const Path& path) {
                  const std::string bytes = read_file(path);
                  const size_t choice = ByteReader(bytes).read<uint8_t>();
                  const RosTopic topic(
                      "/topic", kinds[choice / 2 % kinds.size()].type,
                      choice % 2 == 1 ? Serialization::kCdr : Serialization::kRos1);
                  take_in([&](Intake& intake) {
                    intake.on_topic(topic.topic());
                    topic.deliver(Time(), Bytes(bytes).substr(1), intake);
                  });
                }};
  for (const bool is_cdr : {false, true}) {
    const std::vector<SampleMessage> messages = sample_messages(is_cdr, 2);
    for (size_t i = 0; i < messages.size(); ++i) {
      parser.seeds.push_back(static_cast<char>(2 * i + (is_cdr ? 1 : 0)) + messages[i].payload);
    }
    parser.seeds.push_back(static_cast<char>(2 * velodyne + (is_cdr ? 1 : 0)) +
                           MessageWriter(is_cdr).header(1000, "").add(1U, 1U, 0U).bytes() +
                           velodyne_packet(0));
  }
  return parser;
}

Parser point_parser() {
  const std::string point = ByteWriter().write(Vector3f(1, 2, 3)).bytes();
  const std::string pcd = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nPOINTS 1\nDATA ";
  const std::string ply =
      " 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
  return {"point_files",
          "points",
          {pcd + "ascii\n1 2 3\n", pcd + "binary\n" + point,
           pcd + "binary_compressed\n\x0D\0\0\0\x0C\0\0\0\x0B"s + point,
           "ply\nformat ascii" + ply + "1 2 3\n", "ply\nformat binary_little_endian" + ply + point,
           las_header({Vector3d::Zero()}, 1, {Vector3d::Zero(), Vector3d::Ones()}) +
               std::string(30, '\1')},
          [](const Path& path) { read_cloud_file(path, {}); }};
}

Parser rig_parser() {
  Rig rig{.imu = Imu{"/imu"},
          .scanners = {Scanner{{"a", "/a"}}},
          .cameras = {Camera{{"b", "/b"}}},
          .barometer_topic = "/c"};
  rig.imu->gyro_matrix(0, 1) = 0.01;
  return {
      "rigs",
      "rig",
      {format_rig(rig),
       "<robot><joint><parent link='a'/><child link='b'/><origin xyz='1 2 3' rpy='0 0 "
       "1'/></joint></robot>",
       "%YAML:1.0\ncam0:\n  T_cam_imu: [[1,0,0,0],[0,1,0,0],[0,0,1,0]]\n  camera_model: pinhole\n"
       "  distortion_model: radtan\n  intrinsics: [1,1,1,1]\n  resolution: [2,2]\n"},
      [](const Path& path) { format_rig(read_rig_source(path).whole.value_or(Rig())); }};
}

/// The first byte picks the reader.
Parser table_parser() {
  return {"tables",
          "table",
          {"0\naction;time_a;time_b;x;y;z;qx;qy;qz;qw\nadd;1,5;\"9\";1;2;3;0;0;0;1\n",
           "1\n1.5 1 2 3 0 0 0 1\n2 1 2 3 0 0 0 1\n", "2\n2 -400 0\n1 700\n10 20\n1 0 0\n30 40\n",
           "3\nname,x,y,z,time,role,offset_x,offset_y,offset_z\na,1,2,3,4,check,0,0,-1\n",
           "3\nPoint,N (ft),E (ft),H (ft)\n1,2,3,4\n",
           "4\nname,length,from_x,from_y,from_z,to_x,to_y,to_z\nhall,5,0,0,0,3,4,0\n"},
          [](const Path& path) {
            Camera camera;
            const int choice =
                (ByteReader(read_file(path)).read<uint8_t>() + 2) % 5;  // '0' gives 0
            if (choice == 0) read_manual_loops(path, {Time(), Time(std::chrono::seconds(100))});
            if (choice == 1) read_any_trajectory(path);
            if (choice == 3) read_control_points(path, {Time(), Time(std::chrono::seconds(100))});
            if (choice == 2) read_ocamcalib(path, camera);
            if (choice == 4) read_taped_lengths(path);
          }};
}

template <class Measurement>
void decode_record(ByteReader& in) {
  Measurement measurement;
  decode(in, measurement);
}

/// The first byte picks the kind of sensor.
Parser record_parser() {
  std::vector<LidarPoint> points(20, {Vector3f(1, 2, 3), 4, 0.01F, 5});
  points[7] = {Vector3f(-9, 8, 7), 6, 0.02F, 4};
  ByteWriter packed;
  pack_points(points, packed);
  Parser parser{"log_records",
                "record",
                {'\0' + packed.bytes(), '\0' + ByteWriter().write_array(points).bytes()},
                [](const Path& path) {
                  constexpr std::array kDecoders{
                      decode_record<LidarScan>,      decode_record<LaserScan>,
                      decode_record<ImuSample>,      decode_record<Image>,
                      decode_record<PressureSample>, decode_record<MountAngle>,
                      decode_record<WheelOdometry>,  decode_record<GnssFix>};
                  const std::string bytes = read_file(path);
                  ByteReader in(bytes);
                  kDecoders[in.read<uint8_t>() % kDecoders.size()](in);
                }};
  for (char kind = 1; kind < 8; ++kind) parser.seeds.push_back(kind + std::string(200, '\0'));
  return parser;
}

}  // namespace

bool Parser::accepts(Bytes bytes, const TemporaryFolder& folder) const {
  const Path path = folder / file_name;
  create_directories(path.parent_path());
  write_file(path, bytes);
  try {
    read(path);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

std::vector<Parser> all_parsers() {
  const std::string carmen =
      "FLASER 3 1 2 3 0 0 0 0 0 0 1.5 host 0\nODOM 1 2 3 0 0 0 1.6 host 0\n"
      "ROBOTLASER1 0 -1.5 3.1 0.5 80 0.01 0 2 1 2 2 7 8 0.2 0 0 0 0 0 0 0 0 0 0 1.7 host 0\n";
  const std::vector<SampleMessage> messages = sample_messages(true, 2);
  return {
      {"ros1_bag", "walk.bag", {ros1_file(3, 4)}, read_whole},
      {"mcap", "walk.mcap", {mcap_file(messages, false), mcap_file(messages, true)}, read_whole},
      {"sqlite_bag", "walk.db3", {sqlite_file(messages)}, read_whole},
      {"pcap",
       "walk.pcap",
       {pcap_file({velodyne_packet(74), velodyne_packet(75)}),
        pcap_file({ouster_packet(0), std::string(48, '\1')})},
       read_capture},
      {"ouster_metadata", "metadata", {ouster_metadata()}, decode_with_metadata},
      {"carmen", "walk.log", {carmen, zstd_packed(carmen)}, read_whole},
      {"sensor_csv",
       "walk/sensor/data.csv",
       {"#timestamp [ns],wx,wy,wz,ax,ay,az\n1000,0,0,0,0,0,9.8\n2000,0,0,0,0,0,9.8\n",
        "time [s];angle_min;angle_increment;time_increment;range_0;range_1\n1,5;-1;0,5;0;2;\n",
        "time_ms,pressure [hPa]\n1,1000\n", "time,x,y,z,qx,qy,qz,qw\n1.5,0,0,0,0,0,0,1\n",
        "1,a.png\n", "time,latitude,longitude,altitude,sigma_h,quality\n1.5,48,11,500,0.1,4\n"},
       [](const Path& path) { read_whole(path.parent_path().parent_path()); }},
      {"dxf",
       "plan.dxf",
       {"0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n0\n20\n0\n11\n1\n21\n1\n0\nLWPOLYLINE\n70\n1\n10\n0"
        "\n20\n1\n42\n1\n10\n2\n20\n3\n"
        "0\nPOLYLINE\n0\nVERTEX\n10\n1\n20\n1\n0\nVERTEX\n10\n2\n20\n1\n0\nSEQEND\n0\nENDSEC\n0\nEO"
        "F\n"},
       read_dxf},
      message_parser(),
      point_parser(),
      record_parser(),
      rig_parser(),
      table_parser()};
}

}  // namespace packmap
