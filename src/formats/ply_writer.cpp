#include "formats/ply_writer.h"

#include <fmt/format.h>

namespace packmap {

PlyWriter::PlyWriter(const Path& path, bool marks_transients)
    : file_(path), marks_transients_(marks_transients) {
  file_.write(header());
}

std::string PlyWriter::header() const {
  // The comment pads the header to one length for any count, so that it can be rewritten.
  const std::string count = std::to_string(count_);
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment made by packmap{}\nelement vertex {}\n"
      "property float x\nproperty float y\nproperty float z\nproperty float intensity\n"
      "{}end_header\n",
      std::string(20 - count.size(), ' '), count,
      marks_transients_ ? "property uchar transient\n" : "");
}

void PlyWriter::write(std::span<const CloudPoint> points) {
  using Values = std::array<float, 4>;
  std::string records(points.size() * (sizeof(Values) + (marks_transients_ ? 1 : 0)), '\0');
  char* next = records.data();
  for (const CloudPoint& point : points) {
    const Vector3f position = point.position.cast<float>();
    next = put(next, Values{position.x(), position.y(), position.z(), point.intensity});
    if (marks_transients_) next = put(next, point.transient);
  }
  file_.write(records);
  count_ += points.size();
}

void PlyWriter::close() {
  file_.overwrite(0, header());
  file_.close();
}

}  // namespace packmap
