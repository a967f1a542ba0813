#pragma once

#include <functional>
#include <vector>

#include "adjustment/sparse_row.h"

namespace packmap {

/// Dense normal equations over some of a problem's variables. Only the lower triangle is kept.
struct Front {
  std::vector<int> variables;
  MatrixXd hessian;
  VectorXd gradient;
};

/// Sums rows into the front of one leaf.
class LeafEquations {
 public:
  /// `variables` is sorted. `slots` is scratch space with room for every variable of the problem.
  LeafEquations(std::vector<int> variables, std::vector<int>& slots);

  void add(const SparseRow& row, double weight);

  /// Its variables are sorted, and among the leaf's.
  void add(const Front& part);
  Front take() { return std::move(front_); }

 private:
  Front front_;
  std::vector<int>& slots_;
};

/// What is believed of each variable on its own.
struct DiagonalPrior {
  explicit DiagonalPrior(int size) : information(VectorXd::Zero(size)), gradient(information) {}

  /// `deviations` says how far the variables stand from what is believed.
  void add(int first, const VectorXd& deviations, const VectorXd& sigmas);

  VectorXd information;
  VectorXd gradient;
};

/// Sparse Cholesky by nested dissection along time. The rows come in leaves, each a moment of the
/// walk. Neighbouring leaves are joined pair by pair, and a variable is eliminated as soon as all
/// the leaves that use it are joined. Only what the walk sees again reaches the top, so the cost
/// grows with its length, and the fixed tree makes the sums the same on any number of threads.
class FrontalSolver {
 public:
  using Fill = std::function<void(size_t leaf, LeafEquations&)>;

  /// False if the equations are not positive definite.
  bool factorize(const std::vector<std::vector<int>>& leaf_variables, const Fill& fill,
                 const DiagonalPrior& prior);

  /// The Gauss-Newton step. It is 0 for variables that no leaf uses.
  [[nodiscard]] VectorXd step() const;

  /// The variance of a linear function of the variables.
  [[nodiscard]] double variance(const SparseRow& function) const;

 private:
  /// Columns of the Cholesky factor, for the first variables of a front.
  struct Node {
    std::vector<int> variables;
    MatrixXd factor;
    VectorXd reduced_gradient;
  };
  class Factorization;

  int variable_count_ = 0;
  std::vector<Node> nodes_;  ///< children before parents
};

}  // namespace packmap
