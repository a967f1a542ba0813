#pragma once

#include "common/geometry/pieces.h"
#include "io/clouds/point_writer.h"

namespace packmap {

/// Writes a cloud and a path for each part of a walk that loops could not join.
class PartWriter {
 public:
  /// `path` is as it is delivered, and the points come about the options' origin.
  PartWriter(const Path& folder, std::vector<WalkPiece> pieces, const Trajectory& path,
             const CloudFileOptions& options);

  void write(std::span<const CloudPoint> points);
  void close();

 private:
  [[nodiscard]] size_t part_at(Time time) const;

  std::vector<WalkPiece> pieces_;
  std::vector<std::unique_ptr<PointWriter>> clouds_;
};

}  // namespace packmap
