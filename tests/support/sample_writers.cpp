#include "support/sample_writers.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sqlite3.h>
#include <zstd.h>

#include <map>

#include "io/recordings/mcap.h"
#include "simulation/bag_writer.h"

namespace packmap {

void MessageWriter::add_bytes(Bytes value) {
  while (is_cdr_ && body_.size() % value.size() != 0) body_ += '\0';
  body_ += big_endian_ ? std::string(value.rbegin(), value.rend()) : std::string(value);
}

MessageWriter& MessageWriter::blob(Bytes value) {
  add(static_cast<uint32_t>(value.size()));
  body_ += value;
  return *this;
}

MessageWriter& MessageWriter::header(uint32_t milliseconds, const std::string& frame) {
  if (!is_cdr_) add(0U);
  return add(milliseconds / 1000, milliseconds % 1000 * 1'000'000).text(frame);
}

MessageWriter& MessageWriter::zeros(int doubles) {
  for (int i = 0; i < doubles; ++i) add(0.0);
  return *this;
}

std::string MessageWriter::bytes() const {
  return is_cdr_ ? std::string{0, big_endian_ ? '\0' : '\1', 0, 0} + body_ : body_;
}

std::vector<SampleMessage> sample_messages(bool is_cdr, uint32_t ticks, bool big_endian) {
  std::vector<SampleMessage> all;
  for (uint32_t ms = 1000; ms < 1000 + 100 * ticks; ms += 100) {
    const auto in = [&](const std::string& frame) {
      return MessageWriter(is_cdr, big_endian).header(ms, frame);
    };
    const auto scan = [&] { return in("laser").add(-1.0F, 1.0F, 1.0F, 0.001F, 0.1F, 0.1F, 30.0F); };
    const auto put = [&](const std::string& topic, const std::string& type,
                         const MessageWriter& message) {
      all.push_back({topic, type, ms, message.bytes()});
    };
    constexpr uint8_t kFloat = 7;
    constexpr uint8_t kNo = 0;
    MessageWriter cloud = in("lidar").add(1U, 2U, 4U);
    uint32_t offset = 0;
    for (const char* name : {"x", "y", "z", "time"})
      cloud.text(name).add(std::exchange(offset, offset + 4), kFloat, 1U);
    const std::string points =
        ByteWriter().write(std::array{1.0F, 2.0F, 3.0F, 0.0F, 4.0F, 5.0F, 6.0F, 0.05F}).bytes();
    const std::string png("\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\2\0\0\0\1", 24);
    const std::string jpeg("\xFF\xD8\xFF\xE0\0\3x\xFF\xC0\0\7\x08\0\1\0\2", 16);

    put("/imu", "sensor_msgs/msg/Imu",
        in("imu").zeros(13).add(0.1, 0.2, 0.3).zeros(9).add(0.0, 0.0, 9.8).zeros(9));
    put("/scan", "sensor_msgs/msg/LaserScan",
        scan().add(3U, 1.0F, 2.0F, 3.0F, 3U, 7.0F, 8.0F, 9.0F));
    put("/echoes", "sensor_msgs/msg/MultiEchoLaserScan", scan().add(2U, 2U, 1.5F, 4.0F, 0U, 0U));
    put("/pressure", "sensor_msgs/msg/FluidPressure", in("imu").add(1e5, 0.0));
    put("/odom", "nav_msgs/msg/Odometry",
        in("odom").text("base").add(1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0));
    put("/points", "sensor_msgs/msg/PointCloud2", cloud.add(kNo, 16U, 32U).blob(points).add(kNo));
    put("/livox", "livox_ros_driver2/msg/CustomMsg",
        in("lidar").add(uint64_t{0}, 2U, 0U, 2U, 0U, 1.0F, 2.0F, 3.0F, kFloat, kNo, kNo,
                        50'000'000U, 4.0F, 5.0F, 6.0F, kFloat, kNo, kFloat));
    put("/cam/image", "sensor_msgs/msg/Image",
        in("cam").add(1U, 2U).text("mono16").add(uint8_t{1}, 6U).blob("abcdef"));
    put("/cam/packed", "sensor_msgs/msg/CompressedImage",
        in("cam").text("").blob(ms % 200 == 0 ? png : jpeg));
    put("/cam/camera_info", "sensor_msgs/msg/CameraInfo",
        in("cam")
            .add(1U, 2U)
            .text("plumb_bob")
            .add(1U, -0.1, 300.0, 0.0, 1.0, 0.0, 310.0, 0.5)
            .zeros(24)
            .add(0U, 0U, 0U, 0U, 0U, 0U, kNo));
    put("/tf_static", "tf2_msgs/msg/TFMessage",
        MessageWriter(is_cdr, big_endian)
            .add(1U)
            .header(ms, "imu")
            .text("laser")
            .add(0.1, 0.2, 0.3, 0.0, 0.0, 1.0, 0.0));
  }
  return all;
}

std::string velodyne_packet(int number) {
  ByteWriter out;
  for (int block = 0; block < 12; ++block) {
    out.append("\xFF\xEE").write(static_cast<uint16_t>((12 * number + block) * 40 % 36000));
    for (int i = 0; i < 32; ++i) out.write(uint16_t{2000}).write(uint8_t{50});
  }
  return out.write(static_cast<uint32_t>(1'000'000 + 1327 * number))
      .write(uint16_t{0x2237})
      .bytes();
}

std::string ouster_metadata() {
  return R"({"lidar_mode": "32x10", "beam_altitude_angles": [30,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0],
  "beam_azimuth_angles": [0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0]})";
}

std::string ouster_packet(int number) {
  ByteWriter out;
  for (int column = 16 * number; column < 16 * (number + 1); ++column) {
    out.write(int64_t{3'125'000} * (column + 320))
        .write(static_cast<uint16_t>(column % 32))
        .write(static_cast<uint16_t>(column / 32))
        .write(0U);
    for (int beam = 0; beam < 16; ++beam) out.write(std::array{5000U, 20U, 0U});
    out.write(UINT32_MAX);
  }
  return out.bytes();
}

std::string pcap_file(const std::vector<std::string>& payloads) {
  constexpr size_t kFragment = 1480;
  const auto shorts = [](const std::vector<size_t>& values) {
    std::string bytes;
    for (const size_t value : values)
      bytes += {static_cast<char>(value >> 8), static_cast<char>(value)};
    return bytes;
  };
  ByteWriter out;
  out.write(std::array{0xA1B2C3D4U, 0x00040002U, 0U, 0U, 65535U, 1U});
  for (uint32_t i = 0; i < payloads.size(); ++i) {
    const std::string datagram = shorts({2368, 2368, payloads[i].size() + 8, 0}) + payloads[i];
    for (size_t at = 0; at < datagram.size(); at += kFragment) {
      const std::string part = datagram.substr(at, kFragment);
      const size_t more = at + kFragment < datagram.size() ? 0x2000 : 0;
      const std::string frame = shorts({0, 0, 0, 0, 0, 0, 0x0800, 0x4500, part.size() + 20, i,
                                        more + at / 8, 17, 0, 1, 1, 2, 2}) +
                                part;
      out.write(1'600'000'000 + i / 1000)
          .write(i % 1000 * 1000)
          .write(static_cast<uint32_t>(frame.size()))
          .write_sized(frame);
    }
  }
  return out.bytes();
}

std::string zstd_packed(Bytes bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), '\0');
  packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
  return packed;
}

std::string mcap_file(const std::vector<SampleMessage>& messages, bool compressed) {
  const auto record = [](McapRecord op, const ByteWriter& content) {
    return ByteWriter()
        .write(op)
        .write(uint64_t{content.bytes().size()})
        .append(content.bytes())
        .bytes();
  };
  std::map<std::string, uint16_t> channels;
  std::map<uint32_t, std::string> chunks;
  for (const SampleMessage& message : messages) {
    std::string& chunk = chunks[message.milliseconds];
    const auto [channel, is_new] = channels.emplace(message.topic, channels.size() + 1);
    const uint16_t id = channel->second;
    if (is_new) {
      chunk +=
          record(McapRecord::kSchema,
                 ByteWriter().write(id).write_sized(message.type).write_sized("ros2msg").write(0U));
      chunk += record(
          McapRecord::kChannel,
          ByteWriter().write(id).write(id).write_sized(message.topic).write_sized("cdr").write(0U));
    }
    const uint64_t time = uint64_t{message.milliseconds} * 1'000'000;
    chunk +=
        record(McapRecord::kMessage,
               ByteWriter().write(id).write(0U).write(time).write(time).append(message.payload));
  }
  std::string file = std::string(kMcapMagic) +
                     record(McapRecord::kHeader, ByteWriter().write_sized("ros2").write_sized(""));
  for (const auto& [time, chunk] : chunks) {
    const std::string packed = compressed ? zstd_packed(chunk) : chunk;
    file += record(McapRecord::kChunk, ByteWriter()
                                           .write(std::array<uint64_t, 3>{0, 0, chunk.size()})
                                           .write(0U)
                                           .write_sized(compressed ? "zstd" : "")
                                           .write(uint64_t{packed.size()})
                                           .append(packed));
  }
  return file + record(McapRecord::kDataEnd, ByteWriter().write(0U)) +
         record(McapRecord::kFooter, ByteWriter().append(std::string(20, '\0'))) +
         std::string(kMcapMagic);
}

std::string sqlite_file(const std::vector<SampleMessage>& messages, int page_bytes) {
  std::string script =
      fmt::format("PRAGMA page_size = {}; BEGIN;", page_bytes) +
      "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format "
      "TEXT);"
      "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data "
      "BLOB);";
  std::map<std::string, size_t> topics;
  for (const SampleMessage& message : messages) {
    if (topics.emplace(message.topic, topics.size()).second) {
      script += fmt::format("INSERT INTO topics VALUES({}, '{}', '{}', 'cdr');",
                            topics[message.topic], message.topic, message.type);
    }
    const std::vector<uint8_t> bytes(message.payload.begin(), message.payload.end());
    script += fmt::format("INSERT INTO messages VALUES(NULL, {}, {}000000, X'{:02X}');",
                          topics[message.topic], message.milliseconds, fmt::join(bytes, ""));
  }
  const TemporaryFolder folder;
  sqlite3* database = nullptr;
  sqlite3_open((folder / "bag").c_str(), &database);
  sqlite3_exec(database, (script + "COMMIT;").c_str(), nullptr, nullptr, nullptr);
  sqlite3_close(database);
  return read_file(folder / "bag");
}

std::string ros1_file(int ticks, size_t beams) {
  const TemporaryFolder folder;
  BagWriter bag(folder / "bag");
  for (int tick = 0; tick < ticks; ++tick) {
    const Time time(std::chrono::milliseconds(1000 + 100 * tick));
    bag.write("/imu", time, ImuSample{time, {0, 0, 0.1}, {0, 0, 9.8}});
    bag.write("/scan", time,
              LaserScan{time, -1, 1e-4, 1e-6, std::vector(beams, 2.5F), std::vector(beams, 0.25F)},
              30);
    bag.write("/pressure", time, PressureSample{time, 1e5});
  }
  bag.close();
  return read_file(folder / "bag");
}

}  // namespace packmap
