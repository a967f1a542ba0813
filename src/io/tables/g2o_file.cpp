#include "io/tables/g2o_file.h"

#include <fmt/format.h>

#include "io/files/table.h"

namespace packmap {

void write_g2o(const Path& path, const PoseGraph& graph) {
  // g2o measures a rotation by the vector part of its quaternion, which is half the angle.
  const Vector6d scale = (Vector6d() << 1, 1, 1, 2, 2, 2).finished();
  std::string text;
  for (size_t i = 0; i < graph.nodes.size(); ++i) {
    text += fmt::format("VERTEX_SE3:QUAT {} {}\n", i, format_pose(graph.nodes[i], ' '));
  }
  for (const GraphEdge& edge : graph.edges) {
    text += fmt::format("EDGE_SE3:QUAT {} {} {}", edge.a, edge.b, format_pose(edge.a_from_b, ' '));
    const Matrix6d information = scale.asDiagonal() * edge.information * scale.asDiagonal();
    for (int row = 0; row < 6; ++row) {
      for (int column = row; column < 6; ++column) {
        text += fmt::format(" {:.8g}", information(row, column));
      }
    }
    text += '\n';
  }
  write_file(path, text);
}

void write_g2o(const Path& path, const G2oFile& file) {
  std::string text;
  for (size_t i = 0; i < file.ids.size(); ++i) {
    const Pose& pose = file.graph.nodes[i];
    text += file.is_planar
                ? fmt::format("VERTEX_SE2 {} {:.6f} {:.6f} {:.8f}\n", file.ids[i],
                              pose.translation.x(), pose.translation.y(), to_rpy(pose.rotation).z())
                : fmt::format("VERTEX_SE3:QUAT {} {}\n", file.ids[i], format_pose(pose, ' '));
  }
  for (const std::string& line : file.edge_lines) text += line + '\n';
  write_file(path, text);
}

}  // namespace packmap
