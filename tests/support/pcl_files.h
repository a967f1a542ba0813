#pragma once

#include "common/results/surface_mesh.h"
#include "io/files/files.h"

namespace packmap {

/// A PLY or PCD cloud, or a PLY or OBJ mesh, as PCL reads it.
SurfaceMesh read_with_pcl(const Path& path);

}  // namespace packmap
