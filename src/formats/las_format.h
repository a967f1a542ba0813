#pragma once

#include "core/cloud_point.h"
#include "formats/point_file.h"

namespace packmap {

/// Of any LAS version from 1.0 to 1.4.
PointFileHeader parse_las_header(Bytes start);

/// Of a LAS 1.4 file in point format 6, or 7 with colour. `bounds` are about the origin; `wkt` may
/// be empty.
std::string las_header(uint64_t count, const Vector3d& origin, const Eigen::AlignedBox3d& bounds,
                       const std::string& wkt, bool has_colour);

/// The position is about the origin. A transient point is classed as noise.
char* put_las_point(char* place, const CloudPoint& point, bool has_colour);

}  // namespace packmap
