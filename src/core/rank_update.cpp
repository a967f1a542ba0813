#include "core/rank_update.h"

#include <Eigen/Cholesky>
#include <vector>

// Eigen picks its instructions when it is compiled, and a package must run on any x86-64 machine.
// This one loop is compiled twice instead, and the loader picks the version that the processor has.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define PACKMAP_WIDE_CLONES __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define PACKMAP_WIDE_CLONES
#endif

namespace packmap {
namespace {

using Eigen::Index;
using Lanes = double __attribute__((vector_size(32), aligned(8)));

constexpr Index kTileRows = 8;
constexpr Index kTileColumns = 4;
constexpr Index kPanelWidth = 32;

/// `packed` holds the columns in strips of kTileRows rows, padded with zeros.
PACKMAP_WIDE_CLONES
void subtract_packed(double* target, Index size, Index stride, const double* packed, Index depth) {
  for (Index column = 0; column < size; column += kTileColumns) {
    const double* const right =
        packed + column / kTileRows * kTileRows * depth + column % kTileRows;
    for (Index row = column / kTileRows * kTileRows; row < size; row += kTileRows) {
      const double* const left = packed + row * depth;
      Lanes sums[kTileColumns][2] = {};  // NOLINT(modernize-avoid-c-arrays): keeps the attributes
      for (Index k = 0; k < depth; ++k) {
        const auto* const halves = reinterpret_cast<const Lanes*>(left + k * kTileRows);
        for (Index j = 0; j < kTileColumns; ++j) {
          sums[j][0] += halves[0] * right[k * kTileRows + j];
          sums[j][1] += halves[1] * right[k * kTileRows + j];
        }
      }
      for (Index j = 0; j < kTileColumns && column + j < size; ++j) {
        double* const entries = target + (column + j) * stride + row;
        if (row + kTileRows <= size) {
          reinterpret_cast<Lanes*>(entries)[0] -= sums[j][0];
          reinterpret_cast<Lanes*>(entries)[1] -= sums[j][1];
        } else {
          for (Index i = 0; row + i < size; ++i) entries[i] -= sums[j][i / 4][i % 4];
        }
      }
    }
  }
}

}  // namespace

void subtract_outer_product(Eigen::Ref<MatrixXd> target,
                            const Eigen::Ref<const MatrixXd>& columns) {
  const Index size = columns.rows();
  const Index depth = columns.cols();
  std::vector<double> packed((size + kTileRows) * depth, 0.0);
  for (Index k = 0; k < depth; ++k) {
    for (Index row = 0; row < size; ++row) {
      packed[(row - row % kTileRows) * depth + k * kTileRows + row % kTileRows] = columns(row, k);
    }
  }
  subtract_packed(target.data(), size, target.outerStride(), packed.data(), depth);
}

bool factorize_leading_columns(MatrixXd& matrix, Index count) {
  for (Index done = 0; done < count; done += kPanelWidth) {
    const Index width = std::min(kPanelWidth, count - done);
    const Index rest = matrix.rows() - done - width;
    const Eigen::LLT<MatrixXd> corner(matrix.block(done, done, width, width));
    if (corner.info() != Eigen::Success) return false;
    matrix.block(done, done, width, width) = corner.matrixLLT();
    auto panel = matrix.block(done + width, done, rest, width);
    corner.matrixU().solveInPlace<Eigen::OnTheRight>(panel);
    subtract_outer_product(matrix.bottomRightCorner(rest, rest), panel);
  }
  return true;
}

}  // namespace packmap
