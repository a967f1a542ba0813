#include "optimization/pose_graph/graph_spread.h"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

#include "common/geometry/random.h"
#include "common/results/spread_draws.h"

namespace packmap {
namespace {

using Entries = std::vector<Eigen::Triplet<double>>;

void add_block(int row, size_t node, const Matrix6d& block, Entries& entries) {
  for (int i = 0; i < 36; ++i)
    entries.emplace_back(row + i % 6, 6 * static_cast<int>(node) + i / 6, block(i % 6, i / 6));
}

/// Of the whitened errors, by each node's shift and then its turn about the world's axes.
Eigen::SparseMatrix<double> graph_jacobian(const PoseGraph& graph) {
  Entries entries;
  add_block(0, 0, 1e4 * Matrix6d::Identity(), entries);
  int row = 6;
  for (const GraphEdge& edge : graph.edges) {
    Matrix6d b_from_world = Matrix6d::Zero();
    b_from_world.topLeftCorner<3, 3>() = b_from_world.bottomRightCorner<3, 3>() =
        graph.nodes[edge.b].rotation.conjugate().toRotationMatrix();
    const Matrix6d by_b = edge.information.llt().matrixU() * b_from_world;
    Matrix6d carried = Matrix6d::Identity();
    carried.topRightCorner<3, 3>() =
        skew(graph.nodes[edge.a].translation - graph.nodes[edge.b].translation);
    add_block(row, edge.b, by_b, entries);
    add_block(row, edge.a, -by_b * carried, entries);
    row += 6;
  }
  for (const GravityPrior& prior : graph.gravity) {
    for (const int axis : {3, 4})
      entries.emplace_back(row++, 6 * static_cast<int>(prior.node) + axis, 1 / prior.sigma);
  }
  Eigen::SparseMatrix<double> jacobian(row, 6 * std::ssize(graph.nodes));
  jacobian.setFromTriplets(entries.begin(), entries.end());
  return jacobian;
}

}  // namespace

PathSpread spread_in(const WalkGraph& walk, std::vector<PlaceSpread> places) {
  const Eigen::SparseMatrix<double> jacobian = graph_jacobian(walk.graph());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(jacobian.transpose() * jacobian);
  if (solver.info() != Eigen::Success) return {};
  std::vector<Eigen::Index> nodes(places.size());
  std::ranges::transform(places, nodes.begin(),
                         [&](const PlaceSpread& place) { return walk.node_at(place.time); });
  return spread_of(std::move(places), [&](Random& random) {
    VectorXd noise(jacobian.rows());
    for (double& value : noise) value = random.normal();
    const VectorXd error = solver.solve(jacobian.transpose() * noise);
    Eigen::Matrix3Xd errors(3, nodes.size());
    for (int i = 0; i < errors.cols(); ++i) errors.col(i) = error.segment<3>(6 * nodes[i]);
    return errors;
  });
}

}  // namespace packmap
