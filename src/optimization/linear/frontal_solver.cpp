#include "optimization/linear/frontal_solver.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <atomic>
#include <numeric>

#include "common/base/parallel.h"
#include "common/base/wide.h"
#include "common/geometry/rank_update.h"
#include "optimization/linear/elimination_tree.h"

namespace packmap {

namespace {

/// What is left of a front after its first variables were eliminated. It stays where it is.
struct Remainder {
  Front front;
  Eigen::Index first = 0;

  [[nodiscard]] std::span<const int> variables() const {
    return std::span(front.variables).subspan(first);
  }
};

/// For each variable of a problem, its place in the front that this thread works on.
std::vector<int>& slots_of_this_thread(Eigen::Index variables) {
  thread_local std::vector<int> slots;
  if (std::ssize(slots) < variables) slots.resize(variables);
  return slots;
}

/// Several sums run side by side, so that no addition waits for the last.
PACKMAP_WIDE double dot(const float* a, const double* b, Eigen::Index size) {
  constexpr int kLanes = 16;
  std::array<double, kLanes> sums{};
  Eigen::Index i = 0;
  for (; i + kLanes <= size; i += kLanes) {
#pragma GCC unroll 16
    for (int k = 0; k < kLanes; ++k) sums[k] += a[i + k] * b[i + k];
  }
  double sum = 0;
  for (; i < size; ++i) sum += a[i] * b[i];
  return std::reduce(sums.begin(), sums.end(), sum);
}

}  // namespace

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
        tree_(plan_elimination(leaf_variables, prior.information.size())) {}

  bool run() {
    nodes_.assign(tree_.root() + 1, {});
    reduce(tree_.root());
    return !failed_;
  }

 private:
  /// Returns what the leaves below a node say of the variables that other leaves use too.
  Remainder reduce(size_t node) {
    Remainder whole = node < tree_.leaf_count ? leaf(node) : joined(node);
    eliminate(whole.front, whole.first, nodes_[node]);
    return whole;
  }

  /// An empty front, with the variables that the node eliminates put first.
  [[nodiscard]] Remainder arranged(std::vector<int> variables, size_t node) const {
    const auto shared = std::ranges::stable_partition(
        variables, [&](int variable) { return tree_.eliminated_at[variable] == node; });
    const auto finished = shared.begin() - variables.begin();
    const auto size = std::ssize(variables);
    Front front{std::move(variables), MatrixXd(size, size), VectorXd::Zero(size)};
    // The kernels' tiles reach a little above the diagonal. Nothing reads what lies higher still.
    for (Eigen::Index i = 0; i < size; ++i)
      front.hessian.col(i).tail(i < finished ? size : std::min(size - i + 8, size)).setZero();
    return {std::move(front), finished};
  }

  [[nodiscard]] Remainder leaf(size_t number) const {
    std::vector<int>& slots = slots_of_this_thread(prior_.information.size());
    LeafEquations equations(leaf_variables_[number], slots);
    fill_(number, equations);
    const Front sums = equations.take();
    Remainder whole = arranged(sums.variables, number);
    std::vector<int> sources = whole.front.variables;
    for (int& source : sources) source = slots[source];
    for (int column = 0; column < std::ssize(sources); ++column) {
      const int a = sources[column];
      whole.front.gradient[column] = sums.gradient[a];
      double* const target = whole.front.hessian.col(column).data();
      for (int row = column; row < std::ssize(sources); ++row)
        target[row] = sums.hessian(std::min(a, sources[row]), std::max(a, sources[row]));
    }
    return whole;
  }

  Remainder joined(size_t node) {
    const std::array<size_t, 2> children = tree_.joins[node - tree_.leaf_count];
    std::array<Remainder, 2> parts;
    for_each_index(2, [&](size_t i) { parts[i] = reduce(children[i]); });
    std::vector<int> variables;
    std::ranges::set_union(parts[0].variables(), parts[1].variables(),
                           std::back_inserter(variables));
    Remainder whole = arranged(std::move(variables), node);
    std::vector<int>& slots = slots_of_this_thread(prior_.information.size());
    for (int i = 0; i < std::ssize(whole.front.variables); ++i) slots[whole.front.variables[i]] = i;
    for (const Remainder& part : parts) add(part, slots, whole);
    return whole;
  }

  static void add(const Remainder& part, const std::vector<int>& slots, Remainder& whole) {
    std::vector<int> locations(part.variables().begin(), part.variables().end());
    for (int& location : locations) location = slots[location];
    MatrixXd& hessian = whole.front.hessian;
    for (int column = 0; column < std::ssize(locations); ++column) {
      const int a = locations[column];
      whole.front.gradient[a] += part.front.gradient[part.first + column];
      const double* const source = &part.front.hessian(part.first, part.first + column);
      double* const target = hessian.col(a).data();
      for (int row = column; row < std::ssize(locations); ++row) {
        (locations[row] >= a ? target[locations[row]] : hessian(a, locations[row])) += source[row];
      }
    }
  }

  void eliminate(Front& front, Eigen::Index count, Node& node) {
    const Eigen::Index rest = std::ssize(front.variables) - count;
    for (int i = 0; i < count; ++i) {
      front.hessian(i, i) += prior_.information[front.variables[i]];
      front.gradient[i] += prior_.gradient[front.variables[i]];
    }
    if (!factorize_leading_columns(front.hessian, count)) failed_ = true;
    node = {front.variables, {}, front.gradient.head(count)};
    node.factor.resize(node.start_of(count));
    for (Eigen::Index i = 0; i < count; ++i) {
      const Eigen::Index length = count + rest - i;
      Eigen::VectorXf::Map(&node.factor[node.start_of(i)], length) =
          front.hessian.col(i).tail(length).cast<float>();
    }
    front.hessian.topLeftCorner(count, count)
        .triangularView<Eigen::Lower>()
        .solveInPlace(node.reduced_gradient);
    front.gradient.tail(rest) -=
        front.hessian.bottomLeftCorner(rest, count) * node.reduced_gradient;
  }

  const std::vector<std::vector<int>>& leaf_variables_;
  const Fill& fill_;
  const DiagonalPrior& prior_;
  std::vector<Node>& nodes_;
  EliminationTree tree_;

  std::atomic<bool> failed_ = false;
};

bool FrontalSolver::factorize(const std::vector<std::vector<int>>& leaf_variables, const Fill& fill,
                              const DiagonalPrior& prior) {
  variable_count_ = static_cast<int>(prior.information.size());
  const bool succeeded = Factorization(leaf_variables, fill, prior, nodes_).run();
  if (!succeeded) nodes_.clear();
  return succeeded;
}

VectorXd FrontalSolver::substitute_back(const auto& right_side) const {
  VectorXd solution = VectorXd::Zero(variable_count_);
  for (size_t left = nodes_.size(); left > 0; --left) {
    const Node& node = nodes_[left - 1];
    VectorXd known = solution(node.variables);
    for (Eigen::Index i = node.columns() - 1; i >= 0; --i) {
      const Eigen::Index below = known.size() - i - 1;
      // The columns are read backwards, which the processor does not foresee.
      for (Eigen::Index row = 0; i > 1 && row <= below; row += 16)
        __builtin_prefetch(&node.factor[node.start_of(i - 2) + row]);
      const float* const column = &node.factor[node.start_of(i)];
      known[i] = -(right_side(node, i) + dot(column + 1, known.data() + i + 1, below)) / column[0];
      solution[node.variables[i]] = known[i];
    }
  }
  return solution;
}

VectorXd FrontalSolver::step() const {
  return substitute_back([](const Node& node, Eigen::Index i) { return node.reduced_gradient[i]; });
}

VectorXd FrontalSolver::draw(const std::function<double()>& normal) const {
  return substitute_back([&](const Node& /*node*/, Eigen::Index /*i*/) { return normal(); });
}

double FrontalSolver::variance(const SparseRow& function) const {
  VectorXd remainder = function.dense(variable_count_);
  double sum = 0;
  for (const Node& node : nodes_) {
    const auto own = std::span(node.variables).first(node.columns());
    if (std::ranges::all_of(own, [&](int variable) { return remainder[variable] == 0; })) continue;
    VectorXd part = remainder(node.variables);
    for (Eigen::Index i = 0; i < node.columns(); ++i) {
      const float* const column = &node.factor[node.start_of(i)];
      const double solved = part[i] / column[0];
      sum += square(solved);
      for (Eigen::Index row = i + 1; row < part.size(); ++row)
        part[row] -= solved * column[row - i];
    }
    remainder(node.variables) = part;
  }
  return sum;
}

}  // namespace packmap
