#pragma once

#include <memory>

#include "common/results/cloud_point.h"
#include "io/files/files.h"

namespace packmap {

struct CloudFileOptions {
  /// Is added to every point. Unless it is zero, coordinates are stored as doubles.
  Vector3d origin = Vector3d::Zero();
  bool marks_transients = false;
  std::string crs;
  bool has_colour = false;
  bool has_normals = false;
  Time start;  ///< from which E57 counts its times
};

/// Streams points to a file of some format.
class PointWriter {
 public:
  virtual ~PointWriter() = default;

  virtual void write(std::span<const CloudPoint> points) = 0;
  /// Completes the file, such as with the number of points in its header.
  virtual void close() = 0;
  [[nodiscard]] virtual size_t count() const = 0;
};

using PointWriterFactory = std::unique_ptr<PointWriter> (*)(const Path&, const CloudFileOptions&);

/// By the name's ending. Throws InputError for an unknown one.
PointWriterFactory point_writer_for(const Path& name);

/// Whether that format takes each intensity as a share of its sensor's brightest, from 0 to 1.
bool stores_intensity_shares(const Path& name);

inline std::unique_ptr<PointWriter> open_point_writer(const Path& path,
                                                      const CloudFileOptions& options) {
  return point_writer_for(path)(path, options);
}

}  // namespace packmap
