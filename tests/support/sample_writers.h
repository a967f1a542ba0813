#pragma once

#include "io/files/files.h"

// Small files in the formats that packmap reads but does not write.

namespace packmap {

/// Writes a message's fields as ROS 1 or as CDR does.
class MessageWriter {
 public:
  explicit MessageWriter(bool is_cdr, bool big_endian = false)
      : is_cdr_(is_cdr), big_endian_(big_endian) {}

  template <class... Values>
  MessageWriter& add(Values... values) {
    (add_bytes(bytes_of(std::span<const Values>(&values, 1))), ...);
    return *this;
  }
  MessageWriter& text(const std::string& value) { return blob(is_cdr_ ? value + '\0' : value); }
  MessageWriter& blob(Bytes value);
  MessageWriter& header(uint32_t milliseconds, const std::string& frame);
  MessageWriter& zeros(int doubles);

  [[nodiscard]] std::string bytes() const;

 private:
  void add_bytes(Bytes value);

  bool is_cdr_;
  bool big_endian_;
  std::string body_;
};

struct SampleMessage {
  std::string topic;
  std::string type;
  uint32_t milliseconds = 0;
  std::string payload;
};

/// Messages of every type that packmap decodes, at 10 Hz.
std::vector<SampleMessage> sample_messages(bool is_cdr, uint32_t ticks, bool big_endian = false);

/// One chunk for each 100 ms.
std::string mcap_file(const std::vector<SampleMessage>& messages, bool compressed);
/// Small pages make small files.
std::string sqlite_file(const std::vector<SampleMessage>& messages, int page_bytes = 512);
/// An IMU, a laser and a barometer.
std::string ros1_file(int ticks, size_t beams);
/// Of a VLP-16 that sees 4 m all round, at 10 Hz.
std::string velodyne_packet(int number);
/// Of a lidar with 16 beams, 32 columns and the legacy profile.
std::string ouster_metadata();
/// Half a sweep of it, with 5 m all round.
std::string ouster_packet(int number);
/// UDP datagrams over Ethernet, a millisecond apart, in fragments where they are large.
std::string pcap_file(const std::vector<std::string>& payloads);

std::string zstd_packed(Bytes bytes);

}  // namespace packmap
