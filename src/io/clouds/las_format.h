#pragma once

#include "common/results/cloud_point.h"
#include "io/clouds/point_file.h"

namespace packmap {

/// Of any LAS version from 1.0 to 1.4.
PointFileHeader parse_las_header(Bytes start);

/// A LAS 1.4 file in point format 6, or 7 with colour.
struct LasLayout {
  Vector3d origin;
  std::string wkt;  ///< empty for a frame of the map's own
  bool has_colour = false;
  bool has_normals = false;  ///< as extra bytes
  /// Stands for the day of writing, so that the same input gives the same bytes.
  Time scanned_at;
};

/// `bounds` are about the origin.
std::string las_header(const LasLayout& layout, uint64_t count, const Eigen::AlignedBox3d& bounds);

/// The position is about the origin, and the intensity from 0 to 1. A transient point is classed as
/// noise.
char* put_las_point(char* cursor, const CloudPoint& point, const LasLayout& layout);

}  // namespace packmap
