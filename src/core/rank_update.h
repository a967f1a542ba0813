#pragma once

#include "core/rotation.h"

// The dense kernel in which both the filter and the adjustment spend most of their time.

namespace packmap {

/// target -= columns * columns', on and below the diagonal. What stands above it is spoilt.
void subtract_outer_product(Eigen::Ref<MatrixXd> target, const Eigen::Ref<const MatrixXd>& columns);

/// Turns the first columns of a symmetric matrix, given by its lower triangle, into those of its
/// Cholesky factor, and the rest into their Schur complement. False if it is not positive definite.
bool factorize_leading_columns(MatrixXd& matrix, Eigen::Index count);

}  // namespace packmap
