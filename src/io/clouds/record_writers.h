#pragma once

#include "io/clouds/point_writer.h"

namespace packmap {

// The formats that are a header of a fixed length, and then one record for each point.

std::unique_ptr<PointWriter> open_ply(const Path& path, const CloudFileOptions& options);
std::unique_ptr<PointWriter> open_pcd(const Path& path, const CloudFileOptions& options);
std::unique_ptr<PointWriter> open_xyz(const Path& path, const CloudFileOptions& options);
std::unique_ptr<PointWriter> open_las(const Path& path, const CloudFileOptions& options);

}  // namespace packmap
