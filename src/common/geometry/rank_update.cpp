#include "common/geometry/rank_update.h"

#include <Eigen/Cholesky>
#include <cstring>
#include <vector>
#include "common/base/wide.h"

namespace packmap {
namespace {

using Eigen::Index;

constexpr Index kTileRows = 8;
constexpr Index kTileColumns = 4;
constexpr Index kPanelWidth = 48;

/// Columns in strips of kTileRows rows, padded with zeros, so that a tile reads them in order.
class Strips {
 public:
  explicit Strips(const Eigen::Ref<const MatrixXd>& columns)
      : values_(scratch((columns.rows() + 2 * kTileRows) * columns.cols())) {
    const Index whole = columns.rows() / kTileRows * kTileRows;
    std::fill_n(values_ + whole * columns.cols(), kTileRows * columns.cols(), 0.0);
    for_chunks(columns, [](double* chunk, const double* entries, size_t bytes) {
      std::memcpy(chunk, entries, bytes);
    });
  }
  [[nodiscard]] double* values() const { return values_; }
  void copy_to(Eigen::Ref<MatrixXd>& columns) const {
    for_chunks(columns, [](const double* chunk, double* entries, size_t bytes) {
      std::memcpy(entries, chunk, bytes);
    });
  }

 private:
  static double* scratch(Index size) {
    thread_local std::vector<double> values;
    if (std::ssize(values) < size) values.resize(size);
    return values.data();
  }
  void for_chunks(auto& columns, auto copy) const {
    const Index depth = columns.cols();
    const Index whole = columns.rows() / kTileRows * kTileRows;
    for (Index k = 0; k < depth; ++k) {
      auto* const column = columns.data() + k * columns.outerStride();
      double* const chunks = values_ + k * kTileRows;
      for (Index row = 0; row < whole; row += kTileRows)
        copy(chunks + row * depth, column + row, sizeof(double) * kTileRows);
      if (whole < columns.rows())
        copy(chunks + whole * depth, column + whole, sizeof(double) * (columns.rows() - whole));
    }
  }

  double* values_;
};

/// One column of a tile, of which only `rows` may lie within the matrix.
[[gnu::always_inline]] inline void subtract_from(double* entries, Index rows, const Lanes& low,
                                                 const Lanes& high) {
  if (rows >= kTileRows) {
    reinterpret_cast<Lanes*>(entries)[0] -= low;
    reinterpret_cast<Lanes*>(entries)[1] -= high;
    return;
  }
  std::array<double, kTileRows> last{};
  reinterpret_cast<Lanes*>(last.data())[0] = low;
  reinterpret_cast<Lanes*>(last.data())[1] = high;
  for (Index i = 0; i < rows; ++i) entries[i] -= last[i];
}

PACKMAP_WIDE void subtract_strips(double* target, Index size, Index stride, const double* strips,
                                  Index depth) {
  if (depth == 0) return;  // `strips` may then be null
  for (Index column = 0; column < size; column += kTileColumns) {
    const double* const right =
        strips + column / kTileRows * kTileRows * depth + column % kTileRows;
    for (Index row = column / kTileRows * kTileRows; row < size; row += kTileRows) {
      const auto* const left = reinterpret_cast<const Lanes*>(strips + row * depth);
      Lanes sums[kTileColumns][2];  // NOLINT(modernize-avoid-c-arrays): keeps the attributes
      for (auto& pair : sums) pair[0] = pair[1] = Lanes{};
      for (Index k = 0; k < depth; ++k) {
        for (Index j = 0; j < kTileColumns; ++j) {
          sums[j][0] += left[2 * k] * right[k * kTileRows + j];
          sums[j][1] += left[2 * k + 1] * right[k * kTileRows + j];
        }
      }
      // The loops have fixed lengths, so that the sums stay in registers.
#pragma GCC unroll 4
      for (Index j = 0; j < kTileColumns; ++j) {
        if (column + j >= size) break;
        subtract_from(target + (column + j) * stride + row, size - row, sums[j][0], sums[j][1]);
      }
    }
  }
}

/// Forward substitution in each strip. `upper` is L', with the inverses on its diagonal.
PACKMAP_WIDE void solve_strips(double* strips, Index size, const double* upper, Index depth) {
  for (Index j = 0; j < depth; ++j) {
    const double* const weights = upper + j * depth;
    for (Index row = 0; row < size; row += kTileRows) {
      auto* const strip = reinterpret_cast<Lanes*>(strips + row * depth);
      Lanes low = strip[2 * j];
      Lanes high = strip[2 * j + 1];
      for (Index k = 0; k < j; ++k) {
        low -= strip[2 * k] * weights[k];
        high -= strip[2 * k + 1] * weights[k];
      }
      strip[2 * j] = low * weights[j];
      strip[2 * j + 1] = high * weights[j];
    }
  }
}

PACKMAP_WIDE void sum_columns(const double* matrix, Index size, std::span<const int> indices,
                              const double* weights, double* sum) {
  constexpr Index kAtOnce = 4;
  Index row = 0;
  for (; row + kAtOnce * kLanes <= size; row += kAtOnce * kLanes) {
    Lanes sums[kAtOnce] = {};  // NOLINT(modernize-avoid-c-arrays): keeps the attributes
    for (size_t i = 0; i < indices.size(); ++i) {
      const auto* const column = reinterpret_cast<const Lanes*>(matrix + indices[i] * size + row);
      for (Index k = 0; k < kAtOnce; ++k) sums[k] += column[k] * weights[i];
    }
    for (Index k = 0; k < kAtOnce; ++k) reinterpret_cast<Lanes*>(sum + row)[k] = sums[k];
  }
  for (; row < size; ++row) {
    double entry = 0;
    for (size_t i = 0; i < indices.size(); ++i)
      entry += matrix[indices[i] * size + row] * weights[i];
    sum[row] = entry;
  }
}

}  // namespace

void subtract_outer_product(Eigen::Ref<MatrixXd> target,
                            const Eigen::Ref<const MatrixXd>& columns) {
  subtract_strips(target.data(), columns.rows(), target.outerStride(), Strips(columns).values(),
                  columns.cols());
}

void eliminate_columns(Eigen::Ref<MatrixXd> target, Eigen::Ref<MatrixXd> columns,
                       const MatrixXd& factor) {
  MatrixXd upper = factor.transpose();
  upper.diagonal() = factor.diagonal().cwiseInverse();
  const Strips strips(columns);
  solve_strips(strips.values(), columns.rows(), upper.data(), columns.cols());
  strips.copy_to(columns);
  subtract_strips(target.data(), columns.rows(), target.outerStride(), strips.values(),
                  columns.cols());
}

bool factorize_leading_columns(MatrixXd& matrix, Index count) {
  for (Index done = 0; done < count; done += kPanelWidth) {
    const Index width = std::min(kPanelWidth, count - done);
    const Index rest = matrix.rows() - done - width;
    const Eigen::LLT<MatrixXd> corner(matrix.block(done, done, width, width));
    if (corner.info() != Eigen::Success) return false;
    matrix.block(done, done, width, width) = corner.matrixLLT();
    if (rest > 0)
      eliminate_columns(matrix.bottomRightCorner(rest, rest),
                        matrix.block(done + width, done, rest, width), corner.matrixLLT());
  }
  return true;
}

void mirror_lower(MatrixXd& matrix) {
  const Index size = matrix.rows();
  // A strip of kTileRows rows at a time, so that each line of the cache is read once.
  const Index whole = size / kTileRows * kTileRows;
  for (Index j = 0; j < whole; j += kTileRows) {
    for (Index i = 0; i < j; i += 2) {
      for (Index k = j; k < j + kTileRows; k += 2)
        matrix.block<2, 2>(i, k) = Matrix2d(matrix.block<2, 2>(k, i)).transpose();
    }
  }
  for (Index j = 0; j < size; ++j) {
    for (Index i = j < whole ? j / kTileRows * kTileRows : 0; i < j; ++i)
      matrix(i, j) = matrix(j, i);
  }
}

void combine_columns(const MatrixXd& matrix, std::span<const int> indices, const double* weights,
                     Eigen::Ref<VectorXd> sum) {
  sum_columns(matrix.data(), matrix.rows(), indices, weights, sum.data());
}

}  // namespace packmap
