#pragma once

#include <algorithm>
#include <array>

#include "common/base/text.h"
#include "common/geometry/rotation.h"
#include "io/files/bytes.h"

namespace packmap {

enum class Serialization { kRos1, kCdr };

struct MessageHeader {
  Time stamp;
  std::string frame;
};

/// Reads the fields of a ROS message in turn. It hides how ROS 1 and the CDR of ROS 2 differ:
/// in alignment, byte order, the ends of strings and the header.
class MessageReader {
 public:
  MessageReader(Bytes bytes, Serialization serialization);

  template <class T>
  T read() {
    align(sizeof(T));
    return in_host_order(reader_.read<T>());
  }

  template <class T>
  std::vector<T> read_array() {
    const auto count = read<uint32_t>();
    if (count > 0) align(sizeof(T));
    std::vector<T> values = reader_.read_array<T>(count);
    if (big_endian_) {
      for (T& value : values) value = in_host_order(value);
    }
    return values;
  }

  /// The length of a list whose entries follow, and which the message must be able to hold.
  uint32_t read_count();
  /// Comes before the count of a list of anything but numbers. The second version of CDR puts the
  /// list's size there.
  void skip_list_size() {
    if (widest_alignment_ == 4) read<uint32_t>();
  }

  Bytes take(size_t count) { return reader_.take(count); }
  Bytes read_bytes() { return reader_.take(read<uint32_t>()); }
  std::string read_string();
  MessageHeader read_header();
  Vector3d read_vector();
  Pose read_pose();
  void skip_doubles(int count);
  [[nodiscard]] size_t remaining() const { return reader_.remaining(); }

 private:
  void align(size_t size);

  template <class T>
  [[nodiscard]] T in_host_order(T value) const {
    auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (big_endian_) std::ranges::reverse(bytes);
    return std::bit_cast<T>(bytes);
  }

  ByteReader reader_;
  Serialization serialization_;
  size_t body_size_ = 0;
  size_t widest_alignment_ = 1;
  bool big_endian_ = false;
};

/// Nanoseconds since 1970, as a container counts them. What no clock shows is cut to what one does.
inline Time time_from_count(int64_t nanoseconds) {
  return Time(std::clamp(Duration(nanoseconds), Duration::zero(), from_seconds(kLatestSeconds)));
}

/// Seconds and nanoseconds, as both versions of ROS count time.
inline Time ros_time(int64_t seconds, int64_t nanoseconds) {
  return Time(std::chrono::seconds(seconds) + Duration(nanoseconds));
}

}  // namespace packmap
