#include "io/messages/message_reader.h"

namespace packmap {

MessageReader::MessageReader(Bytes bytes, Serialization serialization)
    : reader_(bytes), serialization_(serialization) {
  if (serialization == Serialization::kCdr) {
    // The second byte names the encoding: 0 and 1 are plain CDR, 6 and 7 its second version.
    const int encoding = static_cast<unsigned char>(reader_.take(4)[1]);
    if (encoding > 1 && encoding != 6 && encoding != 7) {
      throw MalformedBytes("the message is not plain CDR");
    }
    big_endian_ = encoding % 2 == 0;
    widest_alignment_ = encoding > 1 ? 4 : 8;
  }
  body_size_ = reader_.remaining();
}

void MessageReader::align(size_t size) {
  const size_t alignment = std::min(size, widest_alignment_);
  const size_t excess = (body_size_ - reader_.remaining()) & (alignment - 1);
  if (excess != 0) reader_.take(alignment - excess);
}

uint32_t MessageReader::read_count() {
  const auto count = read<uint32_t>();
  if (count > reader_.remaining()) throw MalformedBytes("a list is longer than its message");
  return count;
}

std::string MessageReader::read_string() {
  Bytes text = read_bytes();
  if (text.ends_with('\0')) text.remove_suffix(1);
  return std::string(text);
}

MessageHeader MessageReader::read_header() {
  const bool is_ros1 = serialization_ == Serialization::kRos1;
  if (is_ros1) read<uint32_t>();  // the sequence number
  const int64_t seconds = is_ros1 ? int64_t{read<uint32_t>()} : std::max(read<int32_t>(), 0);
  const int64_t nanoseconds = read<uint32_t>();
  return {ros_time(seconds, nanoseconds), read_string()};
}

Vector3d MessageReader::read_vector() { return {read<double>(), read<double>(), read<double>()}; }

Pose MessageReader::read_pose() {
  Pose pose;
  pose.translation = read_vector();
  pose.rotation.vec() = read_vector();
  pose.rotation.w() = read<double>();
  if (!pose.translation.allFinite() || !(std::abs(pose.rotation.norm() - 1) < 0.5)) {
    throw MalformedBytes("a pose is not finite, or its quaternion is no rotation");
  }
  pose.rotation.normalize();
  return pose;
}

void MessageReader::skip_doubles(int count) {
  align(sizeof(double));
  reader_.take(sizeof(double) * static_cast<size_t>(count));
}

}  // namespace packmap
