#include "pipeline/stages/plane_list.h"

#include "io/files/json_file.h"

namespace packmap {
namespace {

double rounded(double value) { return std::round(value * 1e6) / 1e6; }

Json vector_json(const Vector3d& v) { return {rounded(v.x()), rounded(v.y()), rounded(v.z())}; }

Json plane_json(const Surface& surface, const SiteFrame& frame) {
  constexpr std::array kKinds = {"horizontal", "vertical", "slanted"};
  using Box = Eigen::AlignedBox2d;
  const Plane& plane = surface.plane;
  Json corners = Json::array();
  for (const auto corner : {Box::BottomLeft, Box::BottomRight, Box::TopRight, Box::TopLeft}) {
    corners.push_back(vector_json(frame.deliver(plane.point_at(plane.extent.corner(corner)))));
  }
  return {{"kind", kKinds.at(static_cast<size_t>(plane.kind))},
          {"normal",
           vector_json(frame.deliver(Pose{.translation = plane.origin}).rotation * plane.normal())},
          {"centre", vector_json(frame.deliver(plane.point_at(plane.extent.center())))},
          {"extent", corners},
          {"support", surface.support},
          {"residual_m", rounded(surface.residual)},
          {"bow_m",
           surface.bend.is_flat() ? 0 : rounded(surface.bend.heights().cwiseAbs().maxCoeff())}};
}

}  // namespace

void write_plane_list(const Path& path, const std::vector<Surface>& surfaces,
                      const SiteFrame& frame, const std::vector<double>& residuals_by_second) {
  Json planes = Json::array();
  for (const Surface& surface : surfaces) planes.push_back(plane_json(surface, frame));
  Json residuals = Json::array();
  for (const double residual : residuals_by_second) residuals.push_back(rounded(residual));
  write_json(path, {{"format", 1}, {"planes", planes}, {"residual_m_by_second", residuals}});
}

}  // namespace packmap
