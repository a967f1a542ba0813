#include "io/recordings/ouster_assembler.h"

#include <fmt/format.h>
#include <utility>

namespace packmap {
namespace {

// The metadata is latched, so a recorder gets it within the first seconds or never.
constexpr size_t kMaxWaitingPackets = 3000;
constexpr size_t kMaxPacketsInASweep = 4096;
constexpr uint64_t kLargestMetadata = uint64_t{1} << 20;

bool holds_packets(const Topic& topic) {
  return topic.type.starts_with("ouster") && topic.type.ends_with("/PacketMsg");
}

bool holds_metadata(const Topic& topic) {
  return topic.type.starts_with("std_msgs/") && topic.type.ends_with("/String") &&
         topic.name.ends_with("metadata");
}

Topic as_sensor(Topic topic) {
  const bool is_imu = topic.name.find("imu", topic.name.rfind('/') + 1) != std::string::npos;
  topic.kind = is_imu ? SensorKind::kImu : SensorKind::kLidar;
  return topic;
}

bool describes_beams(Bytes text) { return text.find("beam_altitude_angles") != Bytes::npos; }

/// Frames of its own, since a driver's transforms in the same bag may be for another point frame.
std::string frame_in(const std::string& home, std::string_view name) {
  return home.substr(home.starts_with('/') ? 1 : 0) + std::string(name);
}

}  // namespace

std::optional<std::string> ouster_metadata_beside(const Path& recording) {
  std::error_code ignored;
  const std::string own = recording.filename().string();
  std::map<std::pair<ptrdiff_t, std::string>, Path, std::greater<>> by_likeness;
  for (const auto& entry : std::filesystem::directory_iterator(
           is_directory(recording) ? recording : absolute(recording).parent_path(), ignored)) {
    const std::string name = entry.path().filename().string();
    if (name.ends_with(".json") && entry.is_regular_file(ignored) &&
        entry.file_size(ignored) < kLargestMetadata)
      by_likeness[{std::ranges::mismatch(name, own).in1 - name.begin(), name}] = entry.path();
  }
  for (const auto& [likeness, path] : by_likeness) {
    // Of several, one whose name has nothing in common with the recording's is another lidar's.
    if (likeness.first == 0 && by_likeness.size() > 1) break;
    if (std::string text = read_file(path); describes_beams(text)) return text;
  }
  return std::nullopt;
}

OusterAssembler::Device& OusterAssembler::device_of(const Topic& topic) {
  const std::string home = topic.name.substr(0, topic.name.rfind('/') + 1);
  return devices_.try_emplace(home, Device{.home = home}).first->second;
}

void OusterAssembler::on_topic(const Topic& topic) {
  sink_.on_topic(holds_packets(topic) ? as_sensor(topic) : topic);
}

void OusterAssembler::on_message(const Message& message) {
  const bool is_packet = holds_packets(message.topic);
  if (!is_packet) sink_.on_message(message);
  if (!is_packet && !holds_metadata(message.topic)) return;
  std::string bytes;
  try {
    bytes = std::get<Blob>(message.decode().value).bytes;
  } catch (const MalformedBytes& error) {
    if (is_packet) refuse({as_sensor(message.topic), message.arrival}, error.what());
    return;
  }
  Device& device = device_of(message.topic);
  if (!is_packet)
    return device.sensor || !describes_beams(bytes) ? void() : describe(device, bytes);
  take(device, {as_sensor(message.topic), message.arrival, std::move(bytes)});
  if (device.waiting.size() > kMaxWaitingPackets) look_beside(device);
}

void OusterAssembler::describe(Device& device, Bytes metadata) {
  try {
    const Pose sensor_from_imu = device.sensor.emplace(metadata).sensor_from_imu();
    const Topic links{.name = device.home + "metadata_static",
                      .type = "ouster/transforms",
                      .describes_rig = true};
    sink_.on_topic(links);
    sink_.on_message({links, std::nullopt, [&] {
                        return Reading{
                            "", Transforms{{{frame_in(device.home, "sensor"),
                                             frame_in(device.home, "imu"), sensor_from_imu}}}};
                      }});
  } catch (const MalformedBytes& error) {
    device.failure = std::string("the lidar's metadata cannot be used: ") + error.what();
  }
  for (Packet& packet : std::exchange(device.waiting, {})) take(device, std::move(packet));
}

void OusterAssembler::look_beside(Device& device) {
  device.failure =
      "Ouster's packets need the lidar's metadata; put its JSON file beside the recording, under "
      "the same name";
  if (const std::optional<std::string> text = ouster_metadata_beside(recording_))
    return describe(device, *text);
  for (const Packet& packet : std::exchange(device.waiting, {})) refuse(packet, device.failure);
}

void OusterAssembler::refuse(const Packet& packet, const std::string& cause) {
  sink_.on_message(
      {packet.topic, packet.arrival, [&]() -> Reading { throw MalformedBytes(cause); }});
}

void OusterAssembler::take(Device& device, Packet packet) {
  if (!device.sensor)
    return device.failure.empty() ? device.waiting.push_back(std::move(packet))
                                  : refuse(packet, device.failure);
  const OusterSensor& sensor = *device.sensor;
  const bool is_imu = packet.topic.kind == SensorKind::kImu;
  const size_t size = is_imu ? OusterSensor::kImuPacketBytes : sensor.packet_bytes();
  // Older drivers record one spare byte.
  if (packet.bytes.size() != size && packet.bytes.size() != size + 1)
    return refuse(
        packet,
        fmt::format(
            "a packet has {} bytes, where the metadata makes it {}; is that another lidar's?",
            packet.bytes.size(), size));
  if (is_imu) {
    return sink_.on_message({packet.topic, packet.arrival, [&] {
                               return Reading{frame_in(device.home, "imu"),
                                              OusterSensor::imu_sample(packet.bytes)};
                             }});
  }
  if (!device.sweep.empty() &&
      (device.sweep.size() >= kMaxPacketsInASweep ||
       sensor.sweep_number(packet.bytes) != sensor.sweep_number(device.sweep[0].bytes)))
    end_sweep(device);
  device.sweep.push_back(std::move(packet));
}

void OusterAssembler::end_sweep(Device& device) {
  const std::vector<Packet> packets = std::exchange(device.sweep, {});
  if (packets.empty() || !device.sensor) return;
  const OusterSensor& sensor = *device.sensor;
  sink_.on_message({packets[0].topic, packets.back().arrival, [&] {
                      RawCloud cloud;
                      for (const Packet& packet : packets) sensor.add_points(packet.bytes, cloud);
                      if (cloud.points.empty()) throw MalformedBytes("a sweep has no return");
                      return Reading{frame_in(device.home, "sensor"), std::move(cloud)};
                    }});
}

void OusterAssembler::finish() {
  for (auto& [home, device] : devices_) {
    if (!device.waiting.empty()) look_beside(device);
    end_sweep(device);
  }
}

}  // namespace packmap
