#pragma once

#include "common/results/cloud_point.h"
#include "io/clouds/las_format.h"
#include "io/files/files.h"

namespace packmap {

enum class CloudFormat { kPly, kPcd, kXyz, kLas };

/// By the name's ending. Throws InputError for an unknown one.
CloudFormat cloud_format_of(const Path& name);

struct CloudFileOptions {
  /// Is added to every point. Unless it is zero, coordinates are stored as doubles.
  Vector3d origin = Vector3d::Zero();
  bool marks_transients = false;
  std::string crs;
  bool has_colour = false;
};

/// Streams points to a file.
class CloudWriter {
 public:
  CloudWriter(const Path& path, CloudFormat format, CloudFileOptions options);

  void write(std::span<const CloudPoint> points);
  /// Puts the number of points into the header.
  void close();

  [[nodiscard]] size_t count() const { return count_; }

 private:
  [[nodiscard]] std::string header() const;
  [[nodiscard]] bool stores_doubles() const { return !options_.origin.isZero(0); }
  char* put_record(char* cursor, const CloudPoint& point) const;

  OutputFile file_;
  CloudFormat format_;
  CloudFileOptions options_;
  LasLayout las_;
  size_t count_ = 0;
  Eigen::AlignedBox3d bounds_;
  std::string records_;
};

}  // namespace packmap
