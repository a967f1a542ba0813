#pragma once

#include <array>
#include <span>

#include "common/geometry/rotation.h"

namespace packmap {

/// The index of a variable that is held, and so takes no part in a problem.
constexpr int kHeld = -1;

/// A residual and its derivatives, as runs of consecutive variables in increasing order.
class SparseRow {
 public:
  struct Run {
    int first;
    int size;

    bool operator==(const Run&) const = default;
  };
  static constexpr size_t kMaxRuns = 12;

  explicit SparseRow(double residual = 0) : residual_(residual) {}

  template <class Vector>
  SparseRow& add(int first, const Vector& derivatives) {
    if (first == kHeld) return *this;
    const auto size = static_cast<int>(derivatives.size());
    for (int i = 0; i < size; ++i) values_[value_count_++] = derivatives[i];
    if (run_count_ > 0 && runs_[run_count_ - 1].first + runs_[run_count_ - 1].size == first) {
      runs_[run_count_ - 1].size += size;
    } else {
      runs_[run_count_++] = {first, size};
    }
    return *this;
  }
  SparseRow& add(int variable, double derivative) { return add(variable, std::array{derivative}); }

  [[nodiscard]] double residual() const { return residual_; }
  [[nodiscard]] std::span<const Run> runs() const { return {runs_.data(), run_count_}; }
  [[nodiscard]] const double* values() const { return values_.data(); }

  [[nodiscard]] VectorXd dense(int variable_count) const {
    VectorXd all = VectorXd::Zero(variable_count);
    const double* value = values();
    for (const Run& run : runs()) {
      for (int i = 0; i < run.size; ++i) all[run.first + i] += *value++;
    }
    return all;
  }

 private:
  double residual_;
  size_t run_count_ = 0;
  size_t value_count_ = 0;
  std::array<Run, kMaxRuns> runs_;
  std::array<double, 56> values_;
};

}  // namespace packmap
