#pragma once

#include <map>
#include <optional>

#include "io/files/bytes.h"

namespace packmap {

struct Datagram {
  uint32_t source = 0;  ///< an IPv4 address
  uint16_t port = 0;    ///< of the destination
  std::string payload;
};

/// Takes the UDP datagrams out of IPv4 packets, and joins those that came in fragments.
class DatagramReader {
 public:
  /// Empty unless this packet completes one. Throws MalformedBytes if it is cut short.
  std::optional<Datagram> add(Bytes ip_packet);

 private:
  struct Fragments {
    std::map<size_t, std::string> by_offset;
    std::optional<size_t> size;
    uint64_t begun = 0;  ///< a count of packets
  };

  /// The whole, once no fragment is missing.
  static std::optional<std::string> joined(const Fragments& fragments);

  std::map<uint64_t, Fragments> open_;  ///< by source and identification
  uint64_t packets_ = 0;
};

/// In the network's byte order.
uint16_t network_short(Bytes bytes, size_t offset);

}  // namespace packmap
