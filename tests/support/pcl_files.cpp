#include "support/pcl_files.h"

#include <pcl/conversions.h>
#include <pcl/io/obj_io.h>
#include <pcl/io/pcd_io.h>
#include <pcl/io/ply_io.h>
#include <pcl/point_types.h>
#include "packmap/error.h"

namespace packmap {

SurfaceMesh read_with_pcl(const Path& path) {
  pcl::console::setVerbosityLevel(pcl::console::L_ERROR);
  pcl::PolygonMesh found;
  const int status = path.extension() == ".pcd"   ? pcl::io::loadPCDFile(path, found.cloud)
                     : path.extension() == ".obj" ? pcl::io::loadOBJFile(path, found)
                                                  : pcl::io::loadPLYFile(path, found);
  if (status < 0) throw InputError(path.string() + ": PCL cannot read this");
  pcl::PointCloud<pcl::PointXYZRGBNormal> points;
  pcl::fromPCLPointCloud2(found.cloud, points);
  SurfaceMesh mesh;
  for (const pcl::PointXYZRGBNormal& point : points)
    mesh.vertices.push_back(
        {point.getVector3fMap(), point.getNormalVector3fMap(), {point.r, point.g, point.b}});
  for (const pcl::Vertices& face : found.polygons)
    std::copy_n(face.vertices.begin(), 3, mesh.triangles.emplace_back().begin());
  return mesh;
}

}  // namespace packmap
