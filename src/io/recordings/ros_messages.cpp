#include "io/recordings/ros_messages.h"

#include "io/files/size_limits.h"
#include "io/messages/image_decoding.h"
#include "io/recordings/compression.h"

namespace packmap {
namespace {

Reading decode_transforms(MessageReader& in) {
  Transforms transforms;
  in.skip_list_size();
  for (uint32_t left = in.read_count(); left > 0; --left) {
    transforms.links.push_back({in.read_header().frame, in.read_string(), in.read_pose()});
  }
  return {"", std::move(transforms)};
}

Reading decode_blob(MessageReader& in) { return {"", Blob{std::string(in.read_bytes())}}; }

Reading decode_text(MessageReader& in) { return {"", Blob{in.read_string()}}; }

constexpr std::array kRigDecoders = {RosDecoder{"sensor_msgs/CameraInfo", decode_camera_info},
                                     RosDecoder{"tf2_msgs/TFMessage", decode_transforms},
                                     RosDecoder{"tf/tfMessage", decode_transforms}};

}  // namespace

RosTopic::RosTopic(std::string name, std::string type, std::optional<Serialization> serialization)
    : topic_{std::move(name), std::move(type), std::nullopt},
      serialization_(serialization.value_or(Serialization::kRos1)) {
  std::string ros1_name = topic_.type;
  if (const size_t at = ros1_name.find("/msg/"); at != std::string::npos) ros1_name.erase(at, 4);
  if (!serialization) return;
  const auto take_from = [&](std::span<const RosDecoder> decoders) {
    const auto found = std::ranges::find(decoders, ros1_name, &RosDecoder::type);
    if (found != decoders.end()) decoder_ = found->decode;
    return found != decoders.end();
  };
  if (ros1_name.ends_with("/PacketMsg")) decoder_ = decode_blob;
  if (ros1_name == "std_msgs/String") decoder_ = decode_text;
  topic_.describes_rig = take_from(kRigDecoders);
  for (const SensorKindInfo& info : sensor_kinds()) {
    if (take_from(info.ros_decoders)) topic_.kind = info.kind;
  }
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
