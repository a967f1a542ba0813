#pragma once

#include "core/cloud_point.h"
#include "formats/files.h"

namespace packmap {

/// Streams points to a binary little-endian PLY file.
class PlyWriter {
 public:
  PlyWriter(const Path& path, bool marks_transients);

  void write(std::span<const CloudPoint> points);
  /// Puts the number of points into the header.
  void close();

 private:
  [[nodiscard]] std::string header() const;

  OutputFile file_;
  bool marks_transients_;
  size_t count_ = 0;
};

}  // namespace packmap
