#pragma once

#include <functional>
#include <vector>

#include "optimization/linear/leaf_equations.h"

namespace packmap {

/// What is believed of each variable on its own.
struct DiagonalPrior {
  explicit DiagonalPrior(int size) : information(VectorXd::Zero(size)), gradient(information) {}

  /// `deviations` says how far the variables stand from what is believed.
  void add(int first, const VectorXd& deviations, const VectorXd& sigmas);

  VectorXd information;
  VectorXd gradient;
};

/// Sparse Cholesky over an EliminationTree. The rows come in leaves, each a moment of the walk.
/// Only what is seen in several places reaches the top, so the cost grows with the walk's length.
/// The tree makes the sums the same on any number of threads.
class FrontalSolver {
 public:
  using Fill = std::function<void(size_t leaf, LeafEquations&)>;

  /// False if the equations are not positive definite.
  bool factorize(const std::vector<std::vector<int>>& leaf_variables, const Fill& fill,
                 const DiagonalPrior& prior);

  /// The Gauss-Newton step. It is 0 for variables that no leaf uses.
  [[nodiscard]] VectorXd step() const;

  /// A random error of the solution, from a source of standard normal numbers: L'^-1 z.
  [[nodiscard]] VectorXd draw(const std::function<double()>& normal) const;

  /// The variance of a linear function of the variables.
  [[nodiscard]] double variance(const SparseRow& function) const;

 private:
  /// Columns of the Cholesky factor, for the first variables of a front. They are most of the
  /// memory that an adjustment takes. Rounding the finished factor to floats spoils only a step's
  /// last digits.
  struct Node {
    std::vector<int> variables;
    std::vector<float> factor;  ///< each column from its diagonal down
    VectorXd reduced_gradient;

    [[nodiscard]] Eigen::Index columns() const { return reduced_gradient.size(); }
    [[nodiscard]] Eigen::Index start_of(Eigen::Index column) const {
      return column * std::ssize(variables) - column * (column - 1) / 2;
    }
  };
  class Factorization;

  [[nodiscard]] VectorXd substitute_back(const auto& right_side) const;

  int variable_count_ = 0;
  std::vector<Node> nodes_;  ///< children before parents
};

}  // namespace packmap
