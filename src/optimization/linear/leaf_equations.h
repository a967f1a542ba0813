#pragma once

#include <vector>
#include "optimization/linear/sparse_row.h"

namespace packmap {

/// Dense normal equations over some of a problem's variables. Only the lower triangle is kept.
struct Front {
  std::vector<int> variables;
  MatrixXd hessian;
  VectorXd gradient;
};

/// Sums rows into the front of one leaf. Rows that follow each other mostly have the same head: the
/// knots of one interval, and one sensor. The heads are gathered, and multiplied all at once.
class LeafEquations {
 public:
  /// `variables` is sorted. `slots` is scratch space with room for every variable of the problem.
  LeafEquations(std::vector<int> variables, std::vector<int>& slots);

  void add(const SparseRow& row, double weight);
  /// Its variables are sorted, and among the leaf's.
  void add(const Front& part);
  /// Of this front alone the upper triangle is kept, where the entries of a head follow each other.
  Front take();

 private:
  static constexpr int kWidestHead = 39;
  static constexpr int kMaxHeads = 48;

  void add_heads();

  Front front_;
  std::vector<int>& slots_;
  std::array<SparseRow::Run, 2> head_{};                     ///< by slots
  Eigen::Matrix<double, kWidestHead + 1, kMaxHeads> heads_;  ///< each ends with its residual
  int head_count_ = 0;
};

}  // namespace packmap
