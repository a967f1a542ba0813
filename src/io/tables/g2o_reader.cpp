#include <Eigen/Cholesky>
#include <map>
#include "common/base/text.h"
#include "io/files/text_file.h"
#include "io/tables/g2o_file.h"
#include "packmap/error.h"

namespace packmap {
namespace {

class G2oLine {
 public:
  G2oLine(const Path& path, size_t number, Bytes text)
      : path_(path),
        number_(number),
        words_(split_words(trimmed(text.substr(0, text.find('#'))))) {}

  [[nodiscard]] std::string kind() const { return words_.empty() ? "" : lower_case(words_[0]); }
  [[nodiscard]] bool is_planar() const { return kind().ends_with("se2"); }
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", path_.string(), number_, cause));
  }

  double next() {
    if (++used_ >= words_.size()) fail("the line has too few numbers");
    const std::optional<double> value = parse_number(words_[used_]);
    if (!value || !std::isfinite(*value)) fail(fmt::format("'{}' is not a number", words_[used_]));
    return *value;
  }

  int64_t id() {
    const double value = next();
    if (value != std::floor(value) || std::abs(value) > 9e15)
      fail(fmt::format("'{}' is not a vertex number", words_[used_]));
    return static_cast<int64_t>(value);
  }

  Pose pose() {
    const Vector3d first{next(), next(), next()};
    if (is_planar()) return {from_rpy({0, 0, first.z()}), {first.x(), first.y(), 0}};
    const Eigen::Vector4d quaternion{next(), next(), next(), next()};
    if (std::abs(quaternion.norm() - 1) > 0.05) fail("the quaternion is not of unit length");
    return {Quaterniond(quaternion.normalized()), first};
  }

  Matrix6d information() {
    const std::vector<int> axes =
        is_planar() ? std::vector{0, 1, 5} : std::vector{0, 1, 2, 3, 4, 5};
    Matrix6d matrix = Matrix6d::Identity();
    for (size_t row = 0; row < axes.size(); ++row) {
      for (size_t column = row; column < axes.size(); ++column)
        matrix(axes[row], axes[column]) = matrix(axes[column], axes[row]) = next();
    }
    if (matrix.llt().info() != Eigen::Success)
      fail("the information matrix is not positive definite");
    if (is_planar()) {
      // So stiff that the graph gains nothing by leaving its plane.
      matrix.diagonal().segment<3>(2).setConstant(1e3 * matrix.trace());
      return matrix;
    }
    const Vector6d per_angle = (Vector6d() << 1, 1, 1, 0.5, 0.5, 0.5).finished();
    return per_angle.asDiagonal() * matrix * per_angle.asDiagonal();
  }

 private:
  const Path& path_;
  size_t number_;
  std::vector<Bytes> words_;
  size_t used_ = 0;
};

struct NamedEdge {
  int64_t a = 0;
  int64_t b = 0;
  Pose a_from_b;
  Matrix6d information;
};

/// Along the odometry first, so that a false loop places nothing.
void place_along_edges(const Path& path, G2oFile& file, std::vector<bool> is_placed) {
  PoseGraph& graph = file.graph;
  std::vector<std::vector<const GraphEdge*>> edges_at(graph.nodes.size());
  for (const GraphEdge& edge : graph.edges) {
    edges_at[edge.a].push_back(&edge);
    edges_at[edge.b].push_back(&edge);
  }
  std::vector<bool> is_reached(graph.nodes.size());
  std::multimap<bool, const GraphEdge*> open;
  const auto reach = [&](size_t node, const Pose& pose) {
    if (is_reached[node]) return;
    is_reached[node] = true;
    if (!is_placed[node]) graph.nodes[node] = pose;
    for (const GraphEdge* edge : edges_at[node]) open.emplace(edge->is_loop, edge);
  };
  for (reach(0, {}); !open.empty();) {
    const GraphEdge& edge = *open.extract(open.begin()).mapped();
    if (is_reached[edge.a]) reach(edge.b, graph.nodes[edge.a] * edge.a_from_b);
    reach(edge.a, graph.nodes[edge.b] * edge.a_from_b.inverse());
  }
  const auto apart = std::ranges::find(std::as_const(is_reached), false);
  if (apart != is_reached.end())
    throw InputError(fmt::format("{}: no edges lead from vertex {} to vertex {}", path.string(),
                                 file.ids[0], file.ids[apart - is_reached.begin()]));
}

}  // namespace

G2oFile read_g2o(const Path& path) {
  G2oFile file;
  std::map<int64_t, std::optional<Pose>> vertices;
  std::vector<NamedEdge> edges;
  const std::string content = read_text(path);
  size_t number = 0;
  for (Bytes rest = content; !rest.empty();) {
    const Bytes text = take_line(rest);
    G2oLine line(path, ++number, text);
    const std::string kind = line.kind();
    if (kind.empty() || kind == "fix") continue;
    if (!vertices.empty() && line.is_planar() != file.is_planar &&
        (kind.ends_with("se2") || kind.ends_with("quat")))
      line.fail("the file mixes SE2 and SE3 lines");
    file.is_planar = line.is_planar();
    if (kind == "vertex_se2" || kind == "vertex_se3:quat") {
      const int64_t id = line.id();
      vertices[id] = line.pose();
    } else if (kind == "edge_se2" || kind == "edge_se3:quat") {
      edges.push_back({line.id(), line.id(), line.pose(), line.information()});
      if (edges.back().a == edges.back().b) line.fail("the edge joins a vertex to itself");
      vertices.try_emplace(edges.back().a);
      vertices.try_emplace(edges.back().b);
      file.edge_lines.emplace_back(trimmed(text));
    } else {
      line.fail("only VERTEX_SE2, EDGE_SE2, VERTEX_SE3:QUAT and EDGE_SE3:QUAT lines are read");
    }
  }
  if (edges.empty()) throw InputError(path.string() + ": the file has no edge");
  std::vector<bool> is_placed;
  for (const auto& [id, pose] : vertices) {
    file.ids.push_back(id);
    file.graph.nodes.push_back(pose.value_or(Pose()));
    is_placed.push_back(pose.has_value());
  }
  const auto node_of = [&](int64_t id) {
    return static_cast<size_t>(std::ranges::lower_bound(file.ids, id) - file.ids.begin());
  };
  std::vector<int> steps_from(file.ids.size());
  for (const auto& [a, b, a_from_b, information] : edges) {
    const size_t first = node_of(std::min(a, b));
    const bool is_odometry = node_of(std::max(a, b)) == first + 1 && ++steps_from[first] == 1;
    file.graph.edges.push_back({node_of(a), node_of(b), a_from_b, information, !is_odometry});
  }
  place_along_edges(path, file, std::move(is_placed));
  return file;
}

}  // namespace packmap
