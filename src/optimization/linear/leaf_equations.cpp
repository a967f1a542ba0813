#include "optimization/linear/leaf_equations.h"

#include "common/base/wide.h"
#include "common/geometry/rank_update.h"

namespace packmap {
namespace {

constexpr int kShortestHeadRun = 6;

/// For runs so short that a loop over the last values would cost more than they do.
[[gnu::always_inline]] inline void add_scaled(double* __restrict target, double factor,
                                              const double* values, int count) {
  int j = 0;
  for (; j + 4 <= count; j += 4)
    *reinterpret_cast<Lanes*>(target + j) += factor * *reinterpret_cast<const Lanes*>(values + j);
  if (j < count) target[j] += factor * values[j];
  if (j + 1 < count) target[j + 1] += factor * values[j + 1];
  if (j + 2 < count) target[j + 2] += factor * values[j + 2];
}

/// Adds the columns of the runs from `first_run` on, above and on the diagonal.
PACKMAP_WIDE void add_tail(std::span<const SparseRow::Run> runs, size_t first_run,
                           const double* values, int offset, double weight, double residual,
                           Front& front) {
  const double* value = values + offset;
  for (size_t r = first_run; r < runs.size(); ++r) {
    for (int i = 0; i < runs[r].size; ++i, ++value) {
      const double scaled = weight * *value;
      front.gradient.data()[runs[r].first + i] += scaled * residual;
      double* const column = front.hessian.data() + (runs[r].first + i) * front.hessian.rows();
      const double* other = values;
      for (size_t above = 0; above <= r; ++above) {
        add_scaled(column + runs[above].first, scaled, other,
                   above == r ? i + 1 : runs[above].size);
        other += runs[above].size;
      }
    }
  }
}

}  // namespace

LeafEquations::LeafEquations(std::vector<int> variables, std::vector<int>& slots) : slots_(slots) {
  const auto size = std::ssize(variables);
  front_ = {std::move(variables), MatrixXd(size, size), VectorXd::Zero(size)};
  for (int i = 0; i < size; ++i) {
    slots[front_.variables[i]] = i;
    front_.hessian.col(i).head(i + 1).setZero();
  }
}

void LeafEquations::add(const SparseRow& row, double weight) {
  std::array<SparseRow::Run, SparseRow::kMaxRuns> runs;
  const size_t count = row.runs().size();
  for (size_t r = 0; r < count; ++r) runs[r] = {slots_[row.runs()[r].first], row.runs()[r].size};
  std::array<SparseRow::Run, 2> head{};
  size_t head_runs = 0;
  int width = 0;
  for (; head_runs < std::min(count, head.size()) && runs[head_runs].size >= kShortestHeadRun &&
         width + runs[head_runs].size <= kWidestHead;
       ++head_runs) {
    head[head_runs] = runs[head_runs];
    width += runs[head_runs].size;
  }
  if (head_runs < count)
    add_tail(std::span(runs).first(count), head_runs, row.values(), width, weight, row.residual(),
             front_);
  if (head_runs == 0) return;
  if (head != head_ || head_count_ == kMaxHeads) add_heads();
  head_ = head;
  const double scale = std::sqrt(weight);
  heads_.col(head_count_).head(width) = scale * Eigen::Map<const VectorXd>(row.values(), width);
  heads_(width, head_count_++) = scale * row.residual();
}

void LeafEquations::add_heads() {
  if (head_count_ == 0) return;
  const int width = head_[0].size + head_[1].size;
  Eigen::Matrix<double, kWidestHead + 1, kWidestHead + 1> negated;
  negated.leftCols(width + 1).setZero();
  subtract_outer_product(negated.topLeftCorner(width + 1, width + 1),
                         heads_.topLeftCorner(width + 1, std::exchange(head_count_, 0)));
  for (int i = 0; i < width; ++i) {
    const int slot = i < head_[0].size ? head_[0].first + i : head_[1].first + i - head_[0].size;
    front_.gradient[slot] -= negated(width, i);
    double* const column = front_.hessian.col(slot).data();
    for (int j = 0; j < std::min(i + 1, head_[0].size); ++j)
      column[head_[0].first + j] -= negated(i, j);
    for (int j = head_[0].size; j <= i; ++j)
      column[head_[1].first + j - head_[0].size] -= negated(i, j);
  }
}

void LeafEquations::add(const Front& part) {
  for (int i = 0; i < std::ssize(part.variables); ++i) {
    const int slot = slots_[part.variables[i]];
    front_.gradient[slot] += part.gradient[i];
    for (int j = 0; j <= i; ++j)
      front_.hessian(slots_[part.variables[j]], slot) += part.hessian(i, j);
  }
}

Front LeafEquations::take() {
  add_heads();
  return std::move(front_);
}

}  // namespace packmap
