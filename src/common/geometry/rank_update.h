#pragma once

#include <span>
#include "common/geometry/rotation.h"

namespace packmap {

// The dense kernels in which both the filter and the adjustment spend most of their time.

/// target -= columns * columns', on and below the diagonal. What stands above it is spoilt.
void subtract_outer_product(Eigen::Ref<MatrixXd> target, const Eigen::Ref<const MatrixXd>& columns);

/// The same, after `columns` has become columns * inv(L'), with L the lower triangle of `factor`.
void eliminate_columns(Eigen::Ref<MatrixXd> target, Eigen::Ref<MatrixXd> columns,
                       const MatrixXd& factor);

/// Turns the first columns of a symmetric matrix, given by its lower triangle, into those of its
/// Cholesky factor, and the rest into their Schur complement. False if it is not positive definite.
bool factorize_leading_columns(MatrixXd& matrix, Eigen::Index count);

/// Copies the lower triangle into the upper.
void mirror_lower(MatrixXd& matrix);

/// sum = the matrix's columns at these indices, each times its weight.
void combine_columns(const MatrixXd& matrix, std::span<const int> indices, const double* weights,
                     Eigen::Ref<VectorXd> sum);

}  // namespace packmap
