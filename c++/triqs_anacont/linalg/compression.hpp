#pragma once
#include "matrix.hpp"

namespace triqs_anacont {

/// kernel ≈ basisᵀ rows. The rows of `basis` are orthonormal, and those of `rows` decrease in size.
struct Compression {
  Matrix basis, rows;
};

/// Drops the directions in which no column of the kernel reaches `tolerance`.
///
/// The columns are folded with random signs into a narrow sketch, which is orthogonalised with pivoting. This costs
/// one matrix product, where a singular value decomposition would cost more than all the solves after it.
Compression compress(View kernel, double tolerance);

/// Gram-Schmidt on the rows, largest remainder first, until there are the `fewest` and all remainders are below the
/// tolerance, or until only rounding is left.
Matrix orthonormal_span(Matrix vectors, double tolerance, int fewest = 0);

} // namespace triqs_anacont
