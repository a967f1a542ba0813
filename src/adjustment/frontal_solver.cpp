#include "adjustment/frontal_solver.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_invoke.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <atomic>

#include "core/rank_update.h"

namespace packmap {

LeafEquations::LeafEquations(std::vector<int> variables, std::vector<int>& slots) : slots_(slots) {
  const auto size = std::ssize(variables);
  for (int i = 0; i < size; ++i) slots[variables[i]] = i;
  front_ = {std::move(variables), MatrixXd::Zero(size, size), VectorXd::Zero(size)};
}

void LeafEquations::add(const SparseRow& row, double weight) {
  const std::span<const SparseRow::Run> runs = row.runs();
  std::array<int, SparseRow::kMostRuns> starts{};
  for (size_t r = 0; r < runs.size(); ++r) starts[r] = slots_[runs[r].first];
  const double* value = row.values();
  for (size_t r = 0; r < runs.size(); ++r) {
    for (int i = 0; i < runs[r].size; ++i, ++value) {
      if (*value == 0) continue;
      const double scaled = weight * *value;
      front_.gradient[starts[r] + i] += scaled * row.residual();
      double* const column = front_.hessian.col(starts[r] + i).data();
      const double* other = value;
      for (size_t below = r; below < runs.size(); ++below) {
        const int from = below == r ? i : 0;
        double* __restrict const target = column + starts[below] + from;
        const int count = runs[below].size - from;
        for (int j = 0; j < count; ++j) target[j] += scaled * other[j];
        other += count;
      }
    }
  }
}

void LeafEquations::add(const Front& part) {
  std::vector<int> places(part.variables.size());
  std::ranges::transform(part.variables, places.begin(),
                         [&](int variable) { return slots_[variable]; });
  front_.hessian(places, places) += MatrixXd(part.hessian.triangularView<Eigen::Lower>());
  front_.gradient(places) += part.gradient;
}

void DiagonalPrior::add(int first, const VectorXd& deviations, const VectorXd& sigmas) {
  if (first == kHeld) return;
  const VectorXd weights = sigmas.array().square().inverse();
  information.segment(first, weights.size()) += weights;
  gradient.segment(first, weights.size()) += weights.cwiseProduct(deviations);
}

class FrontalSolver::Factorization {
 public:
  Factorization(const std::vector<std::vector<int>>& leaf_variables, const Fill& fill,
                const DiagonalPrior& prior, std::vector<Node>& nodes)
      : leaf_variables_(leaf_variables),
        fill_(fill),
        prior_(prior),
        nodes_(nodes),
        first_leaf_(prior.information.size(), leaf_variables.size()),
        last_leaf_(prior.information.size(), 0),
        slots_(std::vector<int>(prior.information.size())) {
    for (size_t leaf = 0; leaf < leaf_variables.size(); ++leaf) {
      for (const int variable : leaf_variables[leaf]) {
        first_leaf_[variable] = std::min(first_leaf_[variable], leaf);
        last_leaf_[variable] = leaf;
      }
    }
  }

  bool run() {
    nodes_.assign(2 * leaf_variables_.size() - 1, {});
    reduce(0, leaf_variables_.size(), 0);
    return !failed_;
  }

 private:
  /// Leaves begin to end own the nodes from `first_node` on. Returns what they say of the
  /// variables that other leaves use too.
  Front reduce(size_t begin, size_t end, size_t first_node) {
    std::array<Front, 2> parts;
    if (end - begin == 1) {
      LeafEquations equations(leaf_variables_[begin], slots_.local());
      fill_(begin, equations);
      parts[0] = equations.take();
    } else {
      const size_t middle = (begin + end) / 2;
      tbb::parallel_invoke(
          [&] { parts[0] = reduce(begin, middle, first_node); },
          [&] { parts[1] = reduce(middle, end, first_node + 2 * (middle - begin) - 1); });
    }
    Front front;
    std::ranges::set_union(parts[0].variables, parts[1].variables,
                           std::back_inserter(front.variables));
    const auto shared = std::ranges::stable_partition(front.variables, [&](int variable) {
      return first_leaf_[variable] >= begin && last_leaf_[variable] < end;
    });
    const auto finished = shared.begin() - front.variables.begin();
    assemble(parts, front);
    return eliminate(front, finished, nodes_[first_node + 2 * (end - begin) - 2]);
  }

  void assemble(std::array<Front, 2>& parts, Front& front) {
    const auto size = std::ssize(front.variables);
    front.hessian.setZero(size, size);
    front.gradient.setZero(size);
    std::vector<int>& slots = slots_.local();
    for (int i = 0; i < size; ++i) slots[front.variables[i]] = i;
    for (Front& part : parts) {
      std::vector<int> places = part.variables;
      for (int& place : places) place = slots[place];
      for (int column = 0; column < std::ssize(places); ++column) {
        const int a = places[column];
        front.gradient[a] += part.gradient[column];
        for (int row = column; row < std::ssize(places); ++row) {
          const int b = places[row];
          front.hessian(std::max(a, b), std::min(a, b)) += part.hessian(row, column);
        }
      }
      part = {};
    }
  }

  Front eliminate(Front& front, Eigen::Index count, Node& node) {
    const Eigen::Index rest = std::ssize(front.variables) - count;
    for (int i = 0; i < count; ++i) {
      front.hessian(i, i) += prior_.information[front.variables[i]];
      front.gradient[i] += prior_.gradient[front.variables[i]];
    }
    if (!factorize_leading_columns(front.hessian, count)) failed_ = true;
    node = {front.variables, front.hessian.leftCols(count), front.gradient.head(count)};
    node.factor.topRows(count).triangularView<Eigen::Lower>().solveInPlace(node.reduced_gradient);
    return {{front.variables.begin() + count, front.variables.end()},
            front.hessian.bottomRightCorner(rest, rest),
            front.gradient.tail(rest) - node.factor.bottomRows(rest) * node.reduced_gradient};
  }

  const std::vector<std::vector<int>>& leaf_variables_;
  const Fill& fill_;
  const DiagonalPrior& prior_;
  std::vector<Node>& nodes_;
  std::vector<size_t> first_leaf_;
  std::vector<size_t> last_leaf_;
  tbb::enumerable_thread_specific<std::vector<int>> slots_;
  std::atomic<bool> failed_ = false;
};

bool FrontalSolver::factorize(const std::vector<std::vector<int>>& leaf_variables, const Fill& fill,
                              const DiagonalPrior& prior) {
  variable_count_ = static_cast<int>(prior.information.size());
  const bool succeeded = Factorization(leaf_variables, fill, prior, nodes_).run();
  if (!succeeded) nodes_.clear();
  return succeeded;
}

VectorXd FrontalSolver::step() const {
  VectorXd solution = VectorXd::Zero(variable_count_);
  for (size_t left = nodes_.size(); left > 0; --left) {
    const Node& node = nodes_[left - 1];
    const Eigen::Index count = node.factor.cols();
    const Eigen::Index rest = node.factor.rows() - count;
    const VectorXd known = solution(node.variables);
    VectorXd part =
        -node.reduced_gradient - node.factor.bottomRows(rest).transpose() * known.tail(rest);
    node.factor.topRows(count).transpose().triangularView<Eigen::Upper>().solveInPlace(part);
    for (int i = 0; i < count; ++i) solution[node.variables[i]] = part[i];
  }
  return solution;
}

double FrontalSolver::variance(const SparseRow& function) const {
  VectorXd remainder = function.dense(variable_count_);
  double sum = 0;
  for (const Node& node : nodes_) {
    const Eigen::Index count = node.factor.cols();
    const Eigen::Index rest = node.factor.rows() - count;
    VectorXd part(count);
    for (int i = 0; i < count; ++i) part[i] = remainder[node.variables[i]];
    if (part.isZero(0)) continue;
    node.factor.topRows(count).triangularView<Eigen::Lower>().solveInPlace(part);
    sum += part.squaredNorm();
    const VectorXd passed_on = node.factor.bottomRows(rest) * part;
    for (int i = 0; i < rest; ++i) remainder[node.variables[count + i]] -= passed_on[i];
  }
  return sum;
}

}  // namespace packmap
