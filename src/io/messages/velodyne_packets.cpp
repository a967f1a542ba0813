#include "io/messages/velodyne_packets.h"

#include <fmt/format.h>
#include <map>
#include <optional>

#include "io/files/size_limits.h"

namespace packmap {
namespace {

constexpr int kBlocks = 12;
constexpr size_t kBlockBytes = 100;
constexpr int kReturnsInABlock = 32;
constexpr uint8_t kDualReturns = 0x39;

struct VelodyneLaser {
  double elevation = 0;
  double azimuth_offset = 0;  ///< clockwise
  double delay = 0;           ///< from the start of its block
  double height = 0;          ///< of its origin
  int32_t ring = 0;
};

struct VelodyneModel {
  double metres_per_count = 0.002;
  double block_time = 0;
  std::array<VelodyneLaser, kReturnsInABlock> lasers;
};

VelodyneModel with_rings(VelodyneModel model, int lasers) {
  for (VelodyneLaser& laser : model.lasers)
    laser.ring = static_cast<int32_t>(std::count_if(
        model.lasers.begin(), model.lasers.begin() + lasers,
        [&](const VelodyneLaser& other) { return other.elevation < laser.elevation; }));
  return model;
}

/// Sixteen lasers fire twice in a block, in turns from the lower half and the upper.
VelodyneModel puck(double spacing_deg) {
  VelodyneModel model{.block_time = 110.592e-6};
  for (int i = 0; i < kReturnsInABlock; ++i) {
    const int laser = i % 16;
    const int ring = laser / 2 + laser % 2 * 8;
    const double elevation = radians((ring - 7.5) * spacing_deg);
    model.lasers[i] = {.elevation = elevation,
                       .delay = (i < 16 ? 0 : 55.296e-6) + 2.304e-6 * laser,
                       .height = -0.0419 * std::tan(elevation)};
  }
  return with_rings(model, 16);
}

VelodyneModel hdl_32e() {
  VelodyneModel model{.block_time = 46.08e-6};
  for (int i = 0; i < kReturnsInABlock; ++i) {
    const int ring = i / 2 + i % 2 * 16;
    model.lasers[i] = {.elevation = radians((ring - 23) * 4.0 / 3), .delay = 1.152e-6 * i};
  }
  return with_rings(model, 32);
}

/// Its lasers fire in pairs.
VelodyneModel vlp_32c() {
  constexpr auto kElevations = std::to_array<double>(
      {-25,    -1,     -1.667, -15.639, -11.31, 0,      -0.667, -8.843, -7.254, 0.333,  -0.333,
       -6.148, -5.333, 1.333,  0.667,   -4,     -4.667, 1.667,  1,      -3.667, -3.333, 3.333,
       2.333,  -2.667, -3,     7,       4.667,  -2.333, -2,     15,     10.333, -1.333});
  // In steps of 1.4 degrees.
  constexpr std::array kOffsets{1, -3, 1, -1, 1, -1, 3, -1, 1, -3, 1, -1, 3, -1, 3, -1,
                                1, -3, 1, -3, 3, -1, 1, -1, 1, -1, 1, -3, 3, -1, 1, -1};
  VelodyneModel model{.metres_per_count = 0.004, .block_time = 55.296e-6};
  for (int i = 0; i < kReturnsInABlock; ++i) {
    const int pair = i / 2;
    model.lasers[i] = {.elevation = radians(kElevations[i]),
                       .azimuth_offset = radians(1.4 * kOffsets[i]),
                       .delay = 2.304e-6 * pair};
  }
  return with_rings(model, 32);
}

const VelodyneModel& model_of(Bytes packet) {
  static const std::map<int, VelodyneModel> kModels{
      {0x21, hdl_32e()}, {0x22, puck(2)}, {0x24, puck(4.0 / 3)}, {0x28, vlp_32c()}};
  const int product = static_cast<uint8_t>(packet.back());
  if (const auto found = kModels.find(product); found != kModels.end()) return found->second;
  throw MalformedBytes(
      fmt::format("the Velodyne's product code is {:#04x}, which is no VLP-16, VLP-32C or HDL-32E; "
                  "replay the packets through its driver, and record the points",
                  product));
}

int azimuth_of_block(Bytes packet, size_t block) {
  return ByteReader(packet.substr(block * kBlockBytes + 2)).read<uint16_t>();
}

}  // namespace

bool is_velodyne_packet(Bytes packet) {
  return packet.size() == kVelodynePacketBytes && packet.starts_with("\xFF\xEE");
}

Duration velodyne_time(Bytes packet) {
  return std::chrono::microseconds(
      ByteReader(packet.substr(kBlocks * kBlockBytes)).read<uint32_t>());
}

int velodyne_azimuth(Bytes packet) { return azimuth_of_block(packet, 0); }

void add_velodyne_points(Bytes packet, double delay, RawCloud& cloud) {
  const VelodyneModel& model = model_of(packet);
  kPointLimit.check(cloud.points.size());
  // Dual returns come in pairs of blocks, of which the second has the strongest.
  const int stride = static_cast<uint8_t>(packet[kVelodynePacketBytes - 2]) == kDualReturns ? 2 : 1;
  const int firings = kBlocks / stride;
  const double turned =
      std::remainder(azimuth_of_block(packet, kBlocks - 1) - velodyne_azimuth(packet), 36000);
  // A packet may span the part of the turn that is cropped from the field of view.
  const double rate =
      std::clamp(radians(turned / 100) / ((firings - 1) * model.block_time), 0.0, 2 * kPi * 21);
  for (int firing = 0; firing < firings; ++firing) {
    const size_t block = firing * stride + stride - 1;
    ByteReader in(packet.substr(block * kBlockBytes + 4));
    for (const VelodyneLaser& laser : model.lasers) {
      const double range = model.metres_per_count * in.read<uint16_t>();
      const auto intensity = in.read<uint8_t>();
      if (range == 0) continue;
      const double azimuth = radians(azimuth_of_block(packet, block) / 100.0) + rate * laser.delay +
                             laser.azimuth_offset;
      const double level = range * std::cos(laser.elevation);
      const Vector3d position(level * std::cos(azimuth), -level * std::sin(azimuth),
                              range * std::sin(laser.elevation) + laser.height);
      cloud.points.push_back({.position = position.cast<float>(),
                              .intensity = static_cast<float>(intensity),
                              .ring = laser.ring});
      cloud.times.push_back(delay + firing * model.block_time + laser.delay);
    }
  }
}

Reading decode_velodyne_scan(MessageReader& in) {
  const MessageHeader header = in.read_header();
  RawCloud cloud{{header.stamp}};
  std::optional<Duration> first;
  in.skip_list_size();
  for (uint32_t left = in.read_count(); left > 0; --left) {
    const int64_t seconds = in.read<uint32_t>();
    const Time stamp = ros_time(seconds, in.read<uint32_t>());
    const Bytes packet = in.take(kVelodynePacketBytes);
    if (!is_velodyne_packet(packet)) continue;
    // Drivers stamp the message with its first packet or with its last.
    if (!first && stamp != Time()) cloud.time = stamp;
    if (!first) first = velodyne_time(packet);
    add_velodyne_points(packet, std::remainder(to_seconds(velodyne_time(packet) - *first), 3600),
                        cloud);
  }
  return {header.frame, std::move(cloud)};
}

}  // namespace packmap
