#include "io/recordings/udp_datagrams.h"

namespace packmap {
namespace {

constexpr uint8_t kUdpProtocol = 17;
constexpr size_t kUdpHeaderBytes = 8;
// A datagram that is still incomplete after this many packets has lost a fragment.
constexpr uint64_t kFragmentLifetime = 512;

}  // namespace

uint16_t network_short(Bytes bytes, size_t offset) {
  ByteReader in(bytes);
  in.take(offset);
  const auto high = in.read<uint8_t>();
  return static_cast<uint16_t>(high << 8 | in.read<uint8_t>());
}

std::optional<std::string> DatagramReader::joined(const Fragments& fragments) {
  size_t size = 0;
  for (const auto& [offset, bytes] : fragments.by_offset) {
    if (offset != size) return std::nullopt;
    size += bytes.size();
  }
  if (size != fragments.size) return std::nullopt;
  std::string whole;
  for (const auto& [offset, bytes] : fragments.by_offset) whole += bytes;
  return whole;
}

/// The header's fields are those of RFC 791.
std::optional<Datagram> DatagramReader::add(Bytes ip_packet) {
  const int version_and_size = network_short(ip_packet, 0) >> 8;
  if (version_and_size >> 4 != 4 || (network_short(ip_packet, 8) & 0xFF) != kUdpProtocol)
    return std::nullopt;
  const uint32_t source =
      uint32_t{network_short(ip_packet, 12)} << 16 | network_short(ip_packet, 14);
  ByteReader in(ByteReader(ip_packet).take(network_short(ip_packet, 2)));
  in.take(size_t{4} * (version_and_size & 15));

  ++packets_;
  std::erase_if(
      open_, [&](const auto& entry) { return packets_ - entry.second.begun > kFragmentLifetime; });
  const uint64_t key = uint64_t{source} << 16 | network_short(ip_packet, 4);
  Fragments& fragments = open_.try_emplace(key, Fragments{.begun = packets_}).first->second;
  const size_t offset = size_t{8} * (network_short(ip_packet, 6) & 0x1FFF);
  if ((network_short(ip_packet, 6) & 0x2000) == 0) fragments.size = offset + in.remaining();
  fragments.by_offset[offset] = in.take(in.remaining());
  const std::optional<std::string> whole = joined(fragments);
  if (!whole) return std::nullopt;
  open_.erase(key);
  if (whole->size() < kUdpHeaderBytes) return std::nullopt;
  return Datagram{source, network_short(*whole, 2), whole->substr(kUdpHeaderBytes)};
}

}  // namespace packmap
