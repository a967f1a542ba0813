#pragma once

#include "common/results/surface_mesh.h"
#include "io/clouds/point_writer.h"

namespace packmap {

/// Streams the parts of one mesh to a file.
class MeshWriter {
 public:
  virtual ~MeshWriter() = default;
  virtual void write(const SurfaceMesh& part) = 0;
  virtual void close() = 0;
};

/// Throws InputError unless the name ends in .ply, .obj, .glb or .gltf.
void check_mesh_name(const Path& name);
/// In the format of that name. Of the options, it takes the origin and whether there is colour.
std::unique_ptr<MeshWriter> open_mesh_writer(const Path& name, const Path& path,
                                             const CloudFileOptions& options);

}  // namespace packmap
