#include "io/files/size_limits.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

constexpr SizeLimit kJointLimit{"a robot", "joints", 10'000};

Reading decode_joint_state(MessageReader& in) {
  const MessageHeader header = in.read_header();
  in.skip_list_size();
  const uint32_t count = in.read_count();
  kJointLimit.check(count);
  std::vector<JointAngle> joints(count);
  for (JointAngle& joint : joints) joint.name = in.read_string();
  const std::vector<double> angles = in.read_array<double>();
  joints.resize(std::min(joints.size(), angles.size()));
  for (size_t i = 0; i < joints.size(); ++i) joints[i].angle = angles[i];
  std::erase_if(joints, [](const JointAngle& joint) { return !std::isfinite(joint.angle); });
  if (angles.empty() || (joints.empty() && !std::isfinite(angles[0])))
    throw MalformedBytes("it has no joint position");
  return {header.frame,
          MountAngle{header.stamp, joints.empty() ? angles[0] : joints[0].angle, joints}};
}

void encode_encoder(const Reading::Value& value, ByteWriter& out) {
  const auto& sample = std::get<MountAngle>(value);
  out.write(sample.angle);
  for (const JointAngle& joint : sample.joints) out.write_sized(joint.name).write(joint.angle);
}

}  // namespace

void decode(ByteReader& in, MountAngle& sample) {
  sample.angle = in.read<double>();
  sample.joints.clear();
  while (in.remaining() > 0)
    sample.joints.push_back({std::string(in.take_sized()), in.read<double>()});
}

SensorKindInfo encoder_kind() {
  return {.kind = SensorKind::kEncoder,
          .name = "encoder",
          .ros_decoders = {{"sensor_msgs/JointState", decode_joint_state}},
          .encode = encode_encoder};
}

}  // namespace packmap
