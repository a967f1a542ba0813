#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

Reading decode_joint_state(MessageReader& in) {
  const MessageHeader header = in.read_header();
  in.skip_list_size();
  for (uint32_t names = in.read_count(); names > 0; --names) in.read_string();
  const double first = in.read_count() > 0 ? in.read<double>() : std::nan("");
  if (!std::isfinite(first)) throw MalformedBytes("it has no joint position");
  return {header.frame, MountAngle{header.stamp, first}};
}

void encode_encoder(const Reading::Value& value, ByteWriter& out) {
  const auto& sample = std::get<MountAngle>(value);
  out.write(sample.angle);
}

}  // namespace

void decode(ByteReader& in, MountAngle& sample) { sample.angle = in.read<double>(); }

SensorKindInfo encoder_kind() {
  return {.kind = SensorKind::kEncoder,
          .name = "encoder",
          .ros_decoders = {{"sensor_msgs/JointState", decode_joint_state}},
          .encode = encode_encoder};
}

}  // namespace packmap
