#include "io/recordings/ros_messages.h"

#include "io/files/size_limits.h"
#include "io/recordings/cloud_decoding.h"
#include "io/recordings/compression.h"
#include "io/recordings/image_decoding.h"

namespace packmap {
namespace {

constexpr int kCovarianceEntries = 9;

/// A covariance of -1 marks a missing value. Some drivers set it beside real ones too.
Vector3d read_measured(MessageReader& in) {
  Vector3d value = in.read_vector();
  if (in.read<double>() == -1 && value.isZero(0))
    throw MalformedBytes("it lacks the turn rate or the acceleration");
  in.skip_doubles(kCovarianceEntries - 1);
  return value;
}

Reading decode_imu(MessageReader& in) {
  const MessageHeader header = in.read_header();
  ImuSample sample{.time = header.stamp};
  in.skip_doubles(4 + kCovarianceEntries);  // the orientation
  sample.gyro = read_measured(in);
  sample.accel = read_measured(in);
  return {header.frame, sample};
}

/// The fields that both kinds of scan begin with.
RawScan read_scan_geometry(MessageReader& in, Time stamp) {
  RawScan scan;
  scan.time = stamp;
  scan.first_angle = in.read<float>();
  in.read<float>();  // angle_max: drivers disagree whether it includes the last beam
  scan.angle_step = in.read<float>();
  scan.time_step = in.read<float>();
  in.read<float>();  // scan_time
  scan.range_min = in.read<float>();
  scan.range_max = in.read<float>();
  return scan;
}

void check_beam_count(const MessageReader& in) { kBeamLimit.check(MessageReader(in).read_count()); }

Reading decode_laser_scan(MessageReader& in) {
  const MessageHeader header = in.read_header();
  RawScan scan = read_scan_geometry(in, header.stamp);
  check_beam_count(in);
  scan.ranges = in.read_array<float>();
  scan.intensities = in.read_array<float>();
  return {header.frame, std::move(scan)};
}

/// Later echoes come from behind glass or past an edge, and are too unsure to map.
std::vector<float> read_first_echoes(MessageReader& in, float no_echo) {
  in.skip_list_size();
  check_beam_count(in);
  std::vector<float> firsts(in.read_count(), no_echo);
  for (float& first : firsts) {
    const uint32_t echoes = in.read_count();
    for (uint32_t i = 0; i < echoes; ++i) {
      const auto value = in.read<float>();
      if (i == 0) first = value;
    }
  }
  return firsts;
}

Reading decode_multi_echo_scan(MessageReader& in) {
  const MessageHeader header = in.read_header();
  RawScan scan = read_scan_geometry(in, header.stamp);
  scan.ranges = read_first_echoes(in, std::numeric_limits<float>::infinity());
  scan.intensities = read_first_echoes(in, 0);
  return {header.frame, std::move(scan)};
}

Reading decode_fluid_pressure(MessageReader& in) {
  const MessageHeader header = in.read_header();
  return {header.frame, PressureSample{header.stamp, in.read<double>()}};
}

Reading decode_odometry(MessageReader& in) {
  const MessageHeader header = in.read_header();
  const std::string moving_frame = in.read_string();
  return {moving_frame, WheelOdometry{header.stamp, in.read_pose()}};
}

Reading decode_joint_state(MessageReader& in) {
  const MessageHeader header = in.read_header();
  in.skip_list_size();
  for (uint32_t names = in.read_count(); names > 0; --names) in.read_string();
  const double first = in.read_count() > 0 ? in.read<double>() : std::nan("");
  if (!std::isfinite(first)) throw MalformedBytes("it has no joint position");
  return {header.frame, MountAngle{header.stamp, first}};
}

Reading decode_transforms(MessageReader& in) {
  Transforms transforms;
  in.skip_list_size();
  for (uint32_t left = in.read_count(); left > 0; --left) {
    transforms.links.push_back({in.read_header().frame, in.read_string(), in.read_pose()});
  }
  return {"", std::move(transforms)};
}

struct MessageType {
  std::string_view name;
  std::optional<SensorKind> kind;
  Reading (*decoder)(MessageReader&);
};

constexpr auto kMessageTypes = std::to_array<MessageType>({
    {"sensor_msgs/Imu", SensorKind::kImu, decode_imu},
    {"sensor_msgs/LaserScan", SensorKind::kLaser, decode_laser_scan},
    {"sensor_msgs/MultiEchoLaserScan", SensorKind::kLaser, decode_multi_echo_scan},
    {"sensor_msgs/FluidPressure", SensorKind::kBarometer, decode_fluid_pressure},
    {"nav_msgs/Odometry", SensorKind::kOdometer, decode_odometry},
    {"sensor_msgs/JointState", SensorKind::kEncoder, decode_joint_state},
    {"sensor_msgs/PointCloud2", SensorKind::kLidar, decode_point_cloud},
    {"livox_ros_driver/CustomMsg", SensorKind::kLidar, decode_livox},
    {"livox_ros_driver2/CustomMsg", SensorKind::kLidar, decode_livox},
    {"livox_interfaces/CustomMsg", SensorKind::kLidar, decode_livox},
    {"sensor_msgs/Image", SensorKind::kCamera, decode_image},
    {"sensor_msgs/CompressedImage", SensorKind::kCamera, decode_compressed_image},
    {"sensor_msgs/CameraInfo", std::nullopt, decode_camera_info},
    {"tf2_msgs/TFMessage", std::nullopt, decode_transforms},
    {"tf/tfMessage", std::nullopt, decode_transforms},
});

}  // namespace

RosTopic::RosTopic(std::string name, std::string type, std::optional<Serialization> serialization)
    : topic_{std::move(name), std::move(type), std::nullopt},
      serialization_(serialization.value_or(Serialization::kRos1)) {
  std::string ros1_name = topic_.type;
  if (const size_t at = ros1_name.find("/msg/"); at != std::string::npos) ros1_name.erase(at, 4);
  const auto* const known = std::ranges::find(kMessageTypes, ros1_name, &MessageType::name);
  if (known == kMessageTypes.end() || !serialization) return;
  topic_.kind = known->kind;
  topic_.describes_rig = !known->kind;
  decoder_ = known->decoder;
}

Reading RosTopic::decode(Bytes payload) const {
  if (decoder_ == nullptr) throw MalformedBytes("packmap does not read " + topic_.type);
  // A ROS 2 recorder may pack each message by itself. No CDR message starts as a zstd frame does.
  std::string unpacked;
  if (serialization_ == Serialization::kCdr && compression_of(payload) == Compression::kZstd) {
    payload = unpack_chunk(Compression::kZstd, payload, 0, true, unpacked);
  }
  MessageReader reader(payload, serialization_);
  return decoder_(reader);
}

void RosTopic::deliver(Time arrival, Bytes payload, RecordingSink& sink) const {
  sink.on_message({topic_, arrival, [this, &payload] { return decode(payload); }, payload});
}

}  // namespace packmap
